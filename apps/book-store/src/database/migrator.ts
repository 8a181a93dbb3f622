import { StartupError } from 'bookend/platform';
import { type DataSource, MigrationExecutor, type QueryRunner } from 'typeorm';
import type { Engine, Schema } from './engine.js';
import { tableIn, timeOf } from './migration.js';

const UNTOUCHED = 'It was left untouched.';

export class FailedMigration extends StartupError {}

/** Compares the database with the migrations and the entities, on a connection of its own. */
export class Migrator {
  readonly runner: QueryRunner;
  private readonly executor: MigrationExecutor;

  private constructor(
    private readonly engine: Engine,
    readonly source: DataSource,
  ) {
    this.runner = source.createQueryRunner();
    // TypeORM remembers tables, and would rebuild one on SQLite without a column that SQL has added.
    Object.assign(this.runner, { getCachedTable: (name: string) => tableIn(this.runner, name) });
    this.executor = new MigrationExecutor(source, this.runner);
  }

  /** What `work` leaves uncommitted is rolled back. */
  static async use<Result>(
    engine: Engine,
    schema: Schema,
    work: (migrator: Migrator) => Promise<Result>,
  ): Promise<Result> {
    const source = await engine.createMigrationSource(schema).initialize();
    const migrator = new Migrator(engine, source);
    try {
      return await work(migrator);
    } finally {
      await migrator.runner.release();
      await source.destroy();
    }
  }

  /** Throws a `StartupError` if the database is not one that these migrations made. */
  async progress(): Promise<{ applied: number; pending: number }> {
    const known = (await this.executor.getAllMigrations()).map(({ name }) => name);
    const applied = await this.appliedNames();
    const unknown = applied.filter((name) => !known.includes(name));
    if (unknown.length === 0) {
      return { applied: applied.length, pending: known.length - new Set(applied).size };
    }
    // A later version only adds migrations that are dated after this one's.
    const newest = Math.max(...known.map(timeOf));
    const older = unknown.find((name) => !(timeOf(name) > newest));
    if (older !== undefined) throw foreignTable(`lists ${older}, which this service does not have`);
    const orAnother = unknown.length === applied.length ? ', or from another application' : '';
    throw new StartupError(
      `The database is from a newer version of this service${orAnother}: it has the migration ` +
        `${unknown.join(', ')}. ${UNTOUCHED} Upgrade, or point database.url at another database.`,
    );
  }

  /**
   * Brings the schema up to date in one transaction, whose lock ends with it: of replicas that start
   * together one migrates, and one that is killed leaves nothing behind. Gives the names applied.
   */
  async migrate(): Promise<string[]> {
    if ((await this.progress()).pending === 0) return [];
    const applied = await this.applyUncommitted();
    await this.runner.commitTransaction();
    return applied;
  }

  async applyUncommitted(): Promise<string[]> {
    await this.engine.beginMigration(this.runner);
    // Whoever held the lock before may have migrated, even to a newer version.
    if ((await this.progress()).pending === 0) return [];
    const applied = await this.executor
      .executePendingMigrations()
      .catch(this.refuse('A migration failed, and nothing was changed', FailedMigration));
    return applied.map(({ name }) => name);
  }

  /** Stops a service whose entities have a table or a column that no migration has made. */
  async checkEntities(): Promise<void> {
    for (const { target, tableName, name, synchronize } of this.source.entityMetadatas) {
      if (!synchronize) continue;
      const everyColumn = this.source.createQueryBuilder(target, tableName, this.runner);
      await everyColumn
        .where('1 = 0')
        .getRawMany()
        .catch(
          this.refuse(
            `The entity ${name} needs a migration, which "npm run migration:generate" writes and the next build includes`,
          ),
        );
    }
  }

  private async appliedNames(): Promise<string[]> {
    if (!(await this.runner.hasTable('migrations'))) return [];
    const rows: { name: unknown }[] = await this.runner
      .query('SELECT id, timestamp, name FROM migrations')
      .catch((error: unknown) => {
        const hasOtherColumns = this.engine.classify(error) === 'outdated-schema';
        throw hasOtherColumns ? foreignTable('has other columns than this service uses') : error;
      });
    return rows.map(({ name }) => String(name));
  }

  /** An outage passes, so it is no reason to stop. */
  private refuse(reason: string, Refusal = StartupError): (error: Error) => never {
    return (cause) => {
      const failure = this.engine.classify(cause);
      if (failure === 'unavailable' || failure === 'full') throw cause;
      throw new Refusal(`${reason}: ${cause.message}`, { cause });
    };
  }
}

function foreignTable(evidence: string): StartupError {
  return new StartupError(
    `The database seems to be another application's: its table "migrations" ${evidence}. ` +
      `${UNTOUCHED} Point database.url at a database of this service's own.`,
  );
}
