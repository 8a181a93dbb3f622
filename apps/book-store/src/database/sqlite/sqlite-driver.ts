// Everything that is specific to the sqlite3 package is in this file.
import { promisify } from 'node:util';
import { Problem } from 'bookend/platform';
import sqlite3 from 'sqlite3';
import {
  DataSource,
  QueryFailedError,
  type QueryRunner,
  type Table,
  type TableIndex,
} from 'typeorm';
import { Query as TypeOrmQuery } from 'typeorm/driver/Query.js';
import { SqliteDriver } from 'typeorm/driver/sqlite/SqliteDriver.js';
import { SqliteQueryRunner } from 'typeorm/driver/sqlite/SqliteQueryRunner.js';
import type { Query, Schema } from '../engine.js';

/** A statement, to be run on whichever connection suits it. */
export interface Statement<Result = unknown> {
  readonly sql: string;
  readonly parameters: readonly unknown[];
  readonly mayUseReserve?: boolean;
  runOn(connection: SqliteConnection): Promise<Result>;
}

/** Finds a connection for each statement of one TypeORM query runner. */
export interface Session {
  run<Result>(statement: Statement<Result>): Promise<Result | undefined>;
  release(): Promise<void>;
}

type Outcome = Pick<sqlite3.RunResult, 'lastID' | 'changes'> & { rows?: unknown[] };
type Callback = (this: Partial<Outcome>, error: unknown, rows?: unknown[]) => void;

/** A search's SQL follows its words, so callers could otherwise fill the memory with statements. */
const MAX_PREPARED = 200;

export class SqliteConnection {
  private readonly statements = new Map<string, sqlite3.Statement>();

  private constructor(private readonly handle: sqlite3.Database) {}

  /** The empty path gives a private database, on disk, that vanishes with the connection. */
  static async open(
    path: string,
    setup: string,
    { create = false } = {},
  ): Promise<SqliteConnection> {
    const mode =
      sqlite3.OPEN_READWRITE | sqlite3.OPEN_FULLMUTEX | (create ? sqlite3.OPEN_CREATE : 0);
    const handle = await new Promise<sqlite3.Database>((resolve, reject) => {
      const opening = new sqlite3.Database(path, mode, (error) =>
        error ? reject(error) : resolve(opening),
      );
    });
    const connection = new SqliteConnection(handle);
    try {
      await connection.execute(setup);
      return connection;
    } catch (error) {
      await connection.close();
      throw error;
    }
  }

  /** Keeps the statement prepared, since each call to sqlite3 is a trip to a thread. */
  readonly query: Query = async <Row>(sql: string, parameters: readonly unknown[] = []) => {
    const statement = this.statements.get(sql) ?? (await this.prepare(sql));
    return new Promise<Row[]>((resolve, reject) => {
      statement.all<Row>(parameters, (error, rows) => {
        // A statement that met a lock stays active until reset, and would block later commits.
        if (error) statement.reset(() => reject(error));
        else resolve(rows);
      });
    });
  };

  /** Keeps nothing: TypeORM writes numbers into its SQL, so there is no end to its statements. */
  queryOnce(method: 'run' | 'all', sql: string, parameters: readonly unknown[]): Promise<Outcome> {
    return new Promise((resolve, reject) => {
      this.handle[method](
        sql,
        parameters,
        function (this: sqlite3.RunResult, error: Error | null, rows?: unknown[]) {
          if (error) reject(error);
          else resolve({ lastID: this.lastID, changes: this.changes, rows });
        },
      );
    });
  }

  /** Runs any number of statements. */
  execute(script: string): Promise<void> {
    return promisify(this.handle.exec.bind(this.handle))(script);
  }

  async close(): Promise<void> {
    for (const statement of this.statements.values()) {
      await new Promise((finalized) => statement.finalize(finalized));
    }
    this.statements.clear();
    await promisify(this.handle.close.bind(this.handle))();
  }

  /** sqlite3 finalizes a statement only once the calls made on it have ended. */
  private forgetOldest(): void {
    const [sql, statement] = this.statements.entries().next().value as [string, sqlite3.Statement];
    this.statements.delete(sql);
    statement.finalize();
  }

  private prepare(sql: string): Promise<sqlite3.Statement> {
    return new Promise((resolve, reject) => {
      const statement = this.handle.prepare(sql.replaceAll(/\$(?=\d)/g, '?'), (error) => {
        if (error) return reject(error);
        this.statements.set(sql, statement);
        if (this.statements.size > MAX_PREPARED) this.forgetOldest();
        resolve(statement);
      });
    });
  }
}

class SessionRunner extends SqliteQueryRunner {
  private readonly keptIndexes = new Map<string | undefined, string>();

  constructor(
    driver: SqliteDriver,
    private readonly session: Session,
  ) {
    super(driver);
  }

  /** Stands in for the sqlite3 handle, of which TypeORM calls these two methods. */
  override async connect(): Promise<object> {
    const viaSession =
      (method: 'run' | 'all') =>
      (sql: string, parameters: unknown[] = [], callback: Callback): void => {
        const runOn: Statement<Outcome>['runOn'] = (connection) =>
          connection.queryOnce(method, sql, parameters);
        this.session.run({ sql, parameters, runOn }).then(
          (outcome) => callback.call(outcome ?? {}, null, outcome?.rows),
          (error: unknown) => callback.call({}, error),
        );
      };
    return { run: viaSession('run'), all: viaSession('all') };
  }

  /** TypeORM wraps every failure, which would turn a session's 503 or 507 into a 500. */
  override query(
    ...statement: Parameters<SqliteQueryRunner['query']>
  ): ReturnType<SqliteQueryRunner['query']> {
    return super.query(...statement).catch((error: unknown) => {
      const cause: unknown = error instanceof QueryFailedError && error.driverError;
      throw cause instanceof Problem ? cause : error;
    });
  }

  override async release(): Promise<void> {
    await super.release();
    await this.session.release();
  }

  /** TypeORM would make the table's indexes anew without their expressions, collations and DESC. */
  protected override async recreateTable(
    changed: Table,
    old: Table,
    migrateData?: boolean,
  ): Promise<void> {
    const stored: { name: string; sql: string }[] = await this.query(
      `SELECT name, sql FROM sqlite_schema WHERE type = 'index' AND tbl_name = ?`,
      [old.name],
    );
    for (const { name, sql } of stored) {
      const [before, after] = [old, changed].map(({ indices }) =>
        indices.find((index) => index.name === name)?.columnNames.join(),
      );
      if (after !== undefined && after === before) this.keptIndexes.set(name, sql);
    }
    await super.recreateTable(changed, old, migrateData).finally(() => this.keptIndexes.clear());
  }

  protected override createIndexSql(table: Table, index: TableIndex): TypeOrmQuery {
    const kept = this.keptIndexes.get(index.name);
    return kept === undefined ? super.createIndexSql(table, index) : new TypeOrmQuery(kept);
  }
}

/**
 * TypeORM's own driver has one connection and one query runner for all callers. They see each
 * other's uncommitted rows, and their transactions collide. Here each caller has a session.
 */
class SessionDriver extends SqliteDriver {
  constructor(
    source: DataSource,
    private readonly openSession: () => Session,
  ) {
    super(source);
  }

  override createQueryRunner(): QueryRunner {
    return new SessionRunner(this, this.openSession());
  }

  /** SQLite generates only keys of the type `integer`, which holds 64 bits there. */
  override normalizeType(column: Parameters<SqliteDriver['normalizeType']>[0]): string {
    const { generationStrategy } = column as { generationStrategy?: string };
    return generationStrategy === 'increment' ? 'integer' : super.normalizeType(column);
  }

  override async connect(): Promise<void> {}

  override async disconnect(): Promise<void> {}
}

export function sqliteDataSource(
  database: string,
  schema: Schema,
  openSession: () => Session,
): DataSource {
  // TypeORM asks for verbose mode, which captures a stack trace for every call in the process.
  const driver = { verbose: () => sqlite3 };
  const source = new DataSource({ type: 'sqlite', database, driver, ...schema });
  source.driver = new SessionDriver(source, openSession);
  return source;
}

/** The name of SQLite's result code, such as SQLITE_BUSY. */
export function codeOf(error: unknown): string {
  const { code } = error as { code?: unknown };
  return typeof code === 'string' ? code : '';
}
