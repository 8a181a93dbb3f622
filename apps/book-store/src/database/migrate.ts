import { StartupError } from 'bookend/platform';
import { type DataSource, MigrationExecutor } from 'typeorm';

/**
 * Brings the schema up to date in one transaction, whose lock ends with it: of replicas that start
 * together one migrates, and one that is killed leaves nothing behind. After a failure, close the
 * data source, which rolls back.
 */
export async function migrate(source: DataSource, beginSql: string): Promise<string[]> {
  const runner = source.createQueryRunner();
  const executor = new MigrationExecutor(source, runner);
  executor.transaction = 'none';
  let applied: string[] = [];
  if (await isBehind(executor)) {
    await runner.query(beginSql);
    // Whoever held the lock before may have migrated, even to a newer version.
    if (await isBehind(executor)) {
      applied = (await executor.executePendingMigrations()).map(({ name }) => name);
    }
    await runner.query('COMMIT');
  }
  await runner.release();
  return applied;
}

async function isBehind(executor: MigrationExecutor): Promise<boolean> {
  const known = (await executor.getAllMigrations()).map(({ name }) => name);
  const executed = (await executor.getExecutedMigrations()).map(({ name }) => name);
  const unknown = executed.filter((name) => !known.includes(name));
  if (unknown.length > 0) {
    throw new StartupError(
      `The database is from a newer version of book-store: it has the migration ${unknown.join(', ')}. ` +
        'It was left untouched. Upgrade book-store, or point database.url at another database.',
    );
  }
  return executed.length < known.length;
}
