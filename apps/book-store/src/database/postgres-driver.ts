import pg from 'pg';
import type { DataSource, DataSourceOptions, EntityManager } from 'typeorm';
import type { DatabaseSettings } from './database.settings.js';
import type { Driver, Query } from './driver.js';
import { postgresDialect } from './postgres-dialect.js';

/** Any number would do, so long as every version uses the same. */
const MIGRATION_LOCK = 4_206_650_363;
const DISK_FULL = '53100';
// By SQLSTATE: lost connections, a standby after failover, refused logins, a missing database,
// deadlocks, exhausted resources, lock and statement timeouts, shutdowns and I/O errors.
const UNAVAILABLE = /^(08|25006|25P03|28|3D|40|53|55P03|57|58)/;

// Statistics lag behind an import, and without them the planner reads the table for each batch.
const BEGIN_WRITE = `BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL enable_seqscan = off;
  SET LOCAL jit = off; SELECT FROM catalogue FOR UPDATE`;

class ConnectionError extends Error {}

/** Works on connections from TypeORM's pool. */
export class PostgresDriver implements Driver {
  readonly product = 'PostgreSQL';
  readonly dialect = postgresDialect;
  readonly versionSql = `SELECT split_part(current_setting('server_version'), ' ', 1) AS version`;
  readonly beginMigrationSql = `BEGIN ISOLATION LEVEL READ COMMITTED;
    SELECT pg_advisory_xact_lock(${MIGRATION_LOCK})`;
  readonly parallelPages: number;
  // Commits are cheap here, and other replicas may be waiting to write.
  readonly bulkCommitMilliseconds = 0;

  constructor(
    private readonly source: DataSource,
    { poolSize }: DatabaseSettings,
  ) {
    this.parallelPages = Math.max(1, poolSize - 3);
  }

  static options({ url, poolSize, timeout }: DatabaseSettings): DataSourceOptions {
    const milliseconds = Math.ceil(timeout);
    const types = new pg.TypeOverrides();
    types.setTypeParser(pg.types.builtins.INT8, Number);
    const extra: pg.PoolConfig = {
      types,
      keepAlive: true,
      allowExitOnIdle: true,
      // The server stops a slow statement; the client gives up on a silent server.
      statement_timeout: milliseconds,
      query_timeout: milliseconds,
      // Frees the write lock of a replica that has frozen or been cut off.
      idle_in_transaction_session_timeout: milliseconds,
    };
    return {
      type: 'postgres',
      driver: pg,
      url,
      poolSize,
      connectTimeoutMS: milliseconds,
      applicationName: 'book-store',
      installExtensions: false,
      extra,
    };
  }

  async open(): Promise<void> {
    // Fails here, not at the first request, on a server that is too old for the dialect.
    await this.read(`SELECT ${this.dialect.bookJson} FROM book LIMIT 0`);
  }

  readonly read: Query = (sql, parameters) => this.borrow((query) => query(sql, parameters));

  withEntities<Result>(work: (manager: EntityManager) => Promise<Result>): Promise<Result> {
    return this.borrow((_query, manager) => work(manager));
  }

  write<Result>(work: (query: Query) => Promise<Result>): Promise<Result> {
    return this.borrow(async (query) => {
      await query(BEGIN_WRITE);
      const result = await work(query);
      await query('COMMIT');
      return result;
    });
  }

  classify(error: unknown): 'unavailable' | 'full' | undefined {
    const { driverError = error } = error as { driverError?: unknown };
    if (driverError instanceof pg.DatabaseError) {
      const { code = '' } = driverError;
      if (code === DISK_FULL) return 'full';
      return UNAVAILABLE.test(code) ? 'unavailable' : undefined;
    }
    // A query failed, and not by the server's word.
    return driverError !== error || error instanceof ConnectionError ? 'unavailable' : undefined;
  }

  async close(): Promise<void> {
    if (this.source.isInitialized) await this.source.destroy();
    // A pool is left over when the first query on it failed; without one, this throws.
    else await this.source.driver.disconnect().catch(() => undefined);
  }

  private async borrow<Result>(
    work: (query: Query, manager: EntityManager) => Promise<Result>,
  ): Promise<Result> {
    const runner = this.source.createQueryRunner();
    const client: pg.Client = await runner.connect().catch(explain);
    const query: Query = <Row>(sql: string, parameters: readonly unknown[] = []) =>
      client.query(sql, [...parameters]).then(({ rows }) => rows as Row[], explain);
    try {
      return await work(query, runner.manager);
    } catch (error) {
      // It may be dead or in a transaction. Ending it rolls back, and the pool drops it.
      void client.end();
      throw error;
    } finally {
      await runner.release();
    }
  }
}

/** pg reports timeouts and lost sockets as plain errors, like any bug. */
function explain(cause: Error): never {
  throw cause instanceof pg.DatabaseError ? cause : new ConnectionError(cause.message, { cause });
}
