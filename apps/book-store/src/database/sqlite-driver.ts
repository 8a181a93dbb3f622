// Everything that is specific to the sqlite3 package is in this file.
import { promisify } from 'node:util';
import sqlite3 from 'sqlite3';
import type { DataSource, DataSourceOptions, EntityManager } from 'typeorm';
import { type DatabaseSettings, SQLITE_SCHEME } from './database.settings.js';
import type { Driver, Query } from './driver.js';
import type { BookRow } from './entities.js';
import { APPEND, COUNT_APPENDED, sqliteDialect } from './sqlite-dialect.js';

// A statement keeps a copy of each page that it changes, by default in a temporary file.
const WRITER_SETUP = `
  PRAGMA journal_mode = WAL;
  PRAGMA synchronous = FULL;
  PRAGMA cache_size = -64000;
  PRAGMA temp_store = MEMORY;
  PRAGMA wal_autocheckpoint = 8000;
  PRAGMA journal_size_limit = 67108864;
  ${COUNT_APPENDED}`;

/** A connection that keeps its prepared statements: each call to sqlite3 is a trip to a thread. */
export class SqliteConnection {
  private readonly statements = new Map<string, sqlite3.Statement>();

  private constructor(private readonly handle: sqlite3.Database) {}

  /** The empty path gives a private database, on disk, that vanishes with the connection. */
  static async open(path: string, setup: string): Promise<SqliteConnection> {
    const handle = await new Promise<sqlite3.Database>((resolve, reject) => {
      const opening = new sqlite3.Database(path, sqlite3.OPEN_READWRITE, (error) =>
        error ? reject(error) : resolve(opening),
      );
    });
    const connection = new SqliteConnection(handle);
    try {
      await promisify(handle.exec.bind(handle))(setup);
      return connection;
    } catch (error) {
      await connection.close();
      throw error;
    }
  }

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

  async transaction<Result>(work: (query: Query) => Promise<Result>): Promise<Result> {
    await this.query('BEGIN IMMEDIATE');
    try {
      const result = await work(this.query);
      await this.query('COMMIT');
      return result;
    } catch (error) {
      // After some errors, such as a full disk, SQLite has rolled back already.
      await this.query('ROLLBACK').catch(() => undefined);
      throw error;
    }
  }

  async close(): Promise<void> {
    for (const statement of this.statements.values()) {
      await new Promise((finalized) => statement.finalize(finalized));
    }
    this.statements.clear();
    await promisify(this.handle.close.bind(this.handle))();
  }

  private prepare(sql: string): Promise<sqlite3.Statement> {
    return new Promise((resolve, reject) => {
      const statement = this.handle.prepare(sql.replaceAll(/\$(?=\d)/g, '?'), (error) => {
        if (error) return reject(error);
        this.statements.set(sql, statement);
        resolve(statement);
      });
    });
  }
}

/** One writer and a few readers of its own; TypeORM's connection migrates, and then only reads. */
export class SqliteDriver implements Driver {
  readonly product = 'SQLite';
  readonly dialect = sqliteDialect;
  readonly versionSql = 'SELECT sqlite_version() AS version';
  readonly beginMigrationSql = 'BEGIN IMMEDIATE';
  // Node has four threads for such work, and look-ups and the writer each need one.
  readonly parallelPages = 2;
  // A commit writes each page that it touched, and every book touches several index pages.
  readonly bulkCommitMilliseconds = 1500;
  private readonly path: string;
  private readonly patience: string;
  private readonly idleReaders: SqliteConnection[] = [];
  private writer?: SqliteConnection;

  constructor(
    private readonly source: DataSource,
    { url, timeout }: DatabaseSettings,
  ) {
    this.path = url.slice(SQLITE_SCHEME.length);
    this.patience = `PRAGMA busy_timeout = ${Math.ceil(timeout)};`;
  }

  static options({ url, timeout }: DatabaseSettings): DataSourceOptions {
    // TypeORM asks for verbose mode, which captures a stack trace for every call in the process.
    const driver = { verbose: () => sqlite3 };
    const database = url.slice(SQLITE_SCHEME.length);
    return { type: 'sqlite', database, busyTimeout: Math.ceil(timeout), driver };
  }

  async open(): Promise<void> {
    await this.openWriter();
  }

  readonly read: Query = async <Row>(sql: string, parameters?: readonly unknown[]) => {
    const reader =
      this.idleReaders.pop() ??
      (await SqliteConnection.open(this.path, `${this.patience} PRAGMA query_only = ON;`));
    try {
      return await reader.query<Row>(sql, parameters);
    } finally {
      this.idleReaders.push(reader);
    }
  };

  withEntities<Result>(work: (manager: EntityManager) => Promise<Result>): Promise<Result> {
    return work(this.source.manager);
  }

  async write<Result>(work: (query: Query) => Promise<Result>): Promise<Result> {
    return (this.writer ?? (await this.openWriter())).transaction(work);
  }

  /** One trip to a thread, where a transaction's five would each wait for the busy main thread. */
  async append(rows: readonly BookRow[]): Promise<number | undefined> {
    const writer = this.writer ?? (await this.openWriter());
    try {
      const added = await writer.query<{ id: number }>(APPEND, [JSON.stringify(rows)]);
      return added.length > 0 ? Math.min(...added.map(({ id }) => id)) : undefined;
    } catch (error) {
      if ((error as { code?: string }).code === 'SQLITE_CONSTRAINT') return undefined;
      throw error;
    }
  }

  classify(error: unknown): 'unavailable' | 'full' | undefined {
    const { code = '' } = error as { code?: string };
    // A quota or a limit on file size shows as an I/O error.
    if (/^SQLITE_(FULL|IOERR)/.test(code)) return 'full';
    return /^SQLITE_(BUSY|LOCKED|CANTOPEN|READONLY|NOMEM|CORRUPT|NOTADB)/.test(code)
      ? 'unavailable'
      : undefined;
  }

  async close(): Promise<void> {
    for (const reader of this.idleReaders.splice(0)) await reader.close();
    await this.writer?.close();
    this.writer = undefined;
    if (this.source.isInitialized) await this.source.destroy();
  }

  private async openWriter(): Promise<SqliteConnection> {
    return (this.writer = await SqliteConnection.open(this.path, this.patience + WRITER_SETUP));
  }
}
