import { mkdir } from 'node:fs/promises';
import { dirname } from 'node:path';
import { type Session, SqliteConnection, type Statement } from './sqlite-driver.js';

const DROPS_TABLE = /^\s*DROP TABLE (?:IF EXISTS )?"?(\w+)"?/i;
const RENAMES_TABLE = /^\s*ALTER TABLE \S+ RENAME TO "?(\w+)"?/i;

interface Belongings {
  readonly triggers: { sql: string }[];
  readonly lastId: number | undefined;
}

/**
 * A connection for migrations alone. To alter a table on SQLite, TypeORM copies it, drops it and
 * renames the copy. That loses its triggers, and its memory of deleted ids, so both are put back.
 */
export class MigrationSession implements Session {
  private readonly dropped = new Map<string, Belongings>();
  private opening?: Promise<SqliteConnection>;

  constructor(
    private readonly path: string,
    private readonly setup: string,
  ) {}

  async run<Result>(statement: Statement<Result>): Promise<Result | undefined> {
    const connection = await (this.opening ??= this.open());
    const { sql } = statement;
    // The lock is taken at once, so that of two processes one migrates and the other then looks again.
    if (sql === 'BEGIN TRANSACTION')
      return connection.execute('BEGIN IMMEDIATE').then(() => undefined);
    const dropping = DROPS_TABLE.exec(sql)?.[1];
    if (dropping) this.dropped.set(dropping, await belongingsOf(dropping, connection));
    const renamed = RENAMES_TABLE.exec(sql)?.[1] ?? '';
    const belongings = this.dropped.get(renamed);
    if (!belongings) return statement.runOn(connection);
    // Otherwise a view of the table, which is missing until this very statement, would stop it.
    await connection.execute('PRAGMA legacy_alter_table = ON');
    const result = await statement.runOn(connection);
    await connection.execute('PRAGMA legacy_alter_table = OFF');
    await restore(renamed, belongings, connection);
    return result;
  }

  /** Closing rolls back. */
  async release(): Promise<void> {
    const connection = await this.opening?.catch(() => undefined);
    this.opening = undefined;
    await connection?.close();
  }

  private async open(): Promise<SqliteConnection> {
    await mkdir(dirname(this.path), { recursive: true });
    // With foreign keys on, dropping a table would delete the rows that refer to it.
    return SqliteConnection.open(this.path, `${this.setup} PRAGMA foreign_keys = OFF;`, {
      create: true,
    });
  }
}

async function belongingsOf(table: string, { query }: SqliteConnection): Promise<Belongings> {
  const triggers = await query<{ sql: string }>(
    `SELECT sql FROM sqlite_schema WHERE type = 'trigger' AND tbl_name = $1`,
    [table],
  );
  const [sequence] = await query<{ seq: number }>(
    'SELECT seq FROM sqlite_sequence WHERE name = $1',
    [table],
  );
  return { triggers, lastId: sequence?.seq };
}

async function restore(
  table: string,
  { triggers, lastId }: Belongings,
  connection: SqliteConnection,
): Promise<void> {
  for (const { sql } of triggers) await connection.execute(sql);
  if (lastId === undefined) return;
  await connection.query('DELETE FROM sqlite_sequence WHERE name = $1', [table]);
  await connection.query('INSERT INTO sqlite_sequence VALUES ($1, CAST($2 AS integer))', [
    table,
    lastId,
  ]);
}
