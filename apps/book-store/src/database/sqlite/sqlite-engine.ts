import { realpath } from 'node:fs/promises';
import type { Clock } from 'bookend/platform';
import type { DataSource, QueryRunner } from 'typeorm';
import { type DatabaseSettings, SQLITE_SCHEME } from '../database.settings.js';
import type { Bulk, Engine, JsonField, JsonQuery, JsonRows, Query, Schema } from '../engine.js';
import { sqliteJsonOf } from '../row-mapper.js';
import { Turns } from '../turns.js';
import { MigrationSession } from './migration-session.js';
import { SqliteConnection, sqliteDataSource, type Statement } from './sqlite-driver.js';
import { classify } from './sqlite-failures.js';
import { type SessionHost, SqliteSession } from './sqlite-session.js';
import { SqliteWriter, type Transaction } from './sqlite-writer.js';
import { LOG_LIMIT } from './write-ahead-log.js';

// A statement keeps a copy of each page that it changes, by default in a temporary file.
const WRITER_SETUP = `
  PRAGMA journal_mode = WAL;
  PRAGMA synchronous = FULL;
  PRAGMA foreign_keys = ON;
  PRAGMA cache_size = -64000;
  PRAGMA temp_store = MEMORY;
  PRAGMA wal_autocheckpoint = 0;
  PRAGMA journal_size_limit = ${LOG_LIMIT};`;
const MAX_READERS = 4;
// A commit writes each page that it touched, and every row touches several pages of indexes.
const BULK_COMMIT_MILLISECONDS = 1500;
const ONLY_READS = /^\s*(SELECT|EXPLAIN|WITH(?![^]*\b(INSERT|UPDATE|DELETE|REPLACE)\b))\b/i;

/** One connection that writes, and a few that read and so see committed rows only. */
export class SqliteEngine implements Engine, SessionHost {
  readonly kind = 'sqlite';
  readonly product = 'SQLite';
  readonly versionSql = 'SELECT sqlite_version() AS version';
  // Node has four threads for such work, and look-ups and the writer each need one. Changes only
  // wait for the writer, and those that wait together share its commit.
  readonly parallel = { pages: 2, inserts: 1, changes: 64 };
  readonly classify = classify;
  private readonly path: string;
  private readonly timeout: number;
  private readonly patience: string;
  private readonly readerTurns: Turns;
  private readonly idleReaders: SqliteConnection[] = [];
  private temporaryObjects = '';
  private opened?: SqliteWriter;

  constructor(
    { url, timeout }: DatabaseSettings,
    private readonly clock: Clock,
  ) {
    this.path = url.slice(SQLITE_SCHEME.length);
    this.timeout = timeout;
    this.patience = `PRAGMA busy_timeout = ${Math.ceil(timeout)};`;
    this.readerTurns = new Turns({ parallel: MAX_READERS, patience: timeout, clock });
  }

  readonly query: Query = (sql, parameters, options) =>
    this.run({ ...prepared(sql, parameters), mayUseReserve: options?.mayUseReserve });

  jsonQuery(fields: readonly JsonField[]): JsonQuery {
    const array = `'[' || coalesce(string_agg(${sqliteJsonOf(fields)}, ','), '') || ']'`;
    return async (sql, parameters) => {
      const query = `SELECT count(*) AS count, CAST(${array} AS blob) AS json FROM (${sql})`;
      return (await this.query(query, parameters))[0] as JsonRows;
    };
  }

  among(column: string, parameter: string): string {
    return among(column, parameter);
  }

  listOf(values: readonly (string | number)[]): unknown {
    return JSON.stringify(values);
  }

  run<Result>(statement: Statement<Result>): Promise<Result> {
    if (!ONLY_READS.test(statement.sql)) return this.writer.write(statement);
    return this.readerTurns.run(async () => {
      const reader =
        this.idleReaders.pop() ??
        (await SqliteConnection.open(this.path, `${this.patience} PRAGMA query_only = ON;`));
      return statement.runOn(reader).finally(() => this.idleReaders.push(reader));
    });
  }

  begin(): Promise<Transaction> {
    return this.writer.begin();
  }

  async inBulk<Result>(work: (bulk: Bulk) => Promise<Result>): Promise<Result> {
    const transaction = await this.begin();
    // Another process shows no sign of waiting, and must get its turn before it gives up.
    const until = this.clock.now() + Math.min(BULK_COMMIT_MILLISECONDS, this.timeout / 2);
    try {
      const result = await work({
        query: (sql, parameters) => transaction.run(prepared(sql, parameters)),
        hasRoom: () => this.writer.isUndisturbed && this.clock.now() < until,
      });
      await transaction.end('COMMIT');
      return result;
    } finally {
      await transaction.end('ROLLBACK');
    }
  }

  createDataSource(schema: Schema): DataSource {
    return sqliteDataSource(
      this.path,
      schema,
      () => new SqliteSession(this, this.timeout, this.clock),
    );
  }

  createMigrationSource(schema: Schema): DataSource {
    return sqliteDataSource(
      this.path,
      schema,
      () => new MigrationSession(this.path, this.patience),
    );
  }

  beginMigration(runner: QueryRunner): Promise<void> {
    return runner.startTransaction();
  }

  defineTemporary(sql: string): void {
    this.temporaryObjects += `${sql};`;
  }

  async open(): Promise<void> {
    const setup = this.patience + WRITER_SETUP + this.temporaryObjects;
    const connection = await SqliteConnection.open(this.path, setup);
    try {
      // The log lies beside the file itself, not beside a link to it.
      const path = await realpath(this.path);
      const forLog = await SqliteConnection.open(
        path,
        `${this.patience} PRAGMA synchronous = FULL;`,
      );
      this.opened = new SqliteWriter(path, connection, forLog, this.timeout, this.clock);
    } catch (error) {
      await connection.close();
      throw error;
    }
  }

  async close(): Promise<void> {
    for (const reader of this.idleReaders.splice(0)) await reader.close();
    await this.opened?.close();
    this.opened = undefined;
  }

  private get writer(): SqliteWriter {
    if (!this.opened) throw new Error('The database is not open');
    return this.opened;
  }
}

function prepared<Row>(sql: string, parameters: readonly unknown[] = []): Statement<Row[]> {
  return { sql, parameters, runOn: (connection) => connection.query<Row>(sql, parameters) };
}

/** `Engine.among`, for any SQLite connection. */
export function among(column: string, parameter: string): string {
  return `${column} IN (SELECT value FROM json_each(${parameter}))`;
}
