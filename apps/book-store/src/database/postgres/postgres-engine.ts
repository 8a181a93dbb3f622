import { type Clock, StartupError } from 'bookend/platform';
import pg from 'pg';
import { DataSource, QueryFailedError, type QueryRunner } from 'typeorm';
import { PostgresDriver } from 'typeorm/driver/postgres/PostgresDriver.js';
import type { DatabaseSettings } from '../database.settings.js';
import type { Engine, Failure, JsonField, JsonQuery, Schema } from '../engine.js';
import { CopyAsJson } from './copy-as-json.js';
import { ConnectionError, PostgresPool } from './postgres-pool.js';
import { type Limits, PostgresSession, type SendOptions } from './postgres-session.js';

/** Any number would do, so long as every version uses the same. */
const MIGRATION_LOCK = 4_206_650_363;
/** Requests queue behind a migration that waits for a lock, so it soon gives way and tries again. */
const MIGRATION_LIMITS = { statement: 3_600_000, lock: 1000, idle: 60_000 };

/** TypeORM's choice has no time zone, so a date would shift with the zone of whoever reads it. */
const MOMENT = 'timestamp with time zone';

/** By SQLSTATE. The first that fits counts. */
const FAILURES: [RegExp, Failure][] = [
  [/^23505/, 'duplicate'],
  [/^(23503|23001)/, 'broken-reference'],
  [/^53100/, 'full'],
  [/^22P05/, 'encoding'],
  [/^(42P01|42703)/, 'outdated-schema'],
  // Lost connections, a standby after failover, an idle transaction, deadlocks, exhausted
  // resources, lock and statement timeouts, shutdowns and I/O errors.
  [/^(08|25006|25P03|40|53|55P03|57|58)/, 'unavailable'],
];

/** TypeORM's driver, with sessions in place of a pool of its own. */
class SessionDriver extends PostgresDriver {
  constructor(
    source: DataSource,
    private readonly openSession: () => PostgresSession,
  ) {
    super(source);
    Object.assign(this.mappedDataTypes, {
      createDate: MOMENT,
      updateDate: MOMENT,
      deleteDate: MOMENT,
    });
  }

  override normalizeType(column: Parameters<PostgresDriver['normalizeType']>[0]): string {
    return column.type === Date ? MOMENT : super.normalizeType(column);
  }

  override async obtainMasterConnection(): Promise<[object, () => void]> {
    const session = this.openSession();
    // TypeORM listens for a lost connection, which a session reports as a failed statement.
    const connection = { query: session.query.bind(session), on() {}, removeListener() {} };
    return [connection, () => session.release()];
  }

  override async disconnect(): Promise<void> {}

  protected override async createPool(): Promise<void> {}
}

export class PostgresEngine implements Engine {
  readonly kind = 'postgres';
  readonly product = 'PostgreSQL';
  readonly versionSql = `SELECT split_part(current_setting('server_version'), ' ', 1) AS version`;
  readonly parallel: Engine['parallel'];
  private readonly pool: PostgresPool;
  private readonly limits: Limits;

  constructor(
    settings: DatabaseSettings,
    private readonly clock: Clock,
  ) {
    const most = Math.max(1, settings.poolSize - 3);
    this.parallel = { pages: most, changes: most, inserts: 2 };
    this.pool = new PostgresPool(settings);
    const limit = Math.ceil(settings.timeout);
    this.limits = {
      statement: limit,
      inTransaction: { statement: limit, lock: limit, idle: limit },
    };
  }

  readonly query = async <Row>(
    sql: string,
    parameters?: readonly unknown[],
    options?: SendOptions,
  ): Promise<Row[]> => {
    const session = new PostgresSession(this.pool, this.limits, this.clock);
    try {
      return (await session.query(sql, parameters, options)).rows as Row[];
    } finally {
      session.release();
    }
  };

  jsonQuery(fields: readonly JsonField[]): JsonQuery {
    const values = fields.map(({ sql }) => sql).join(', ');
    // Each holds a buffer, and making one for every page would keep the garbage collector busy.
    const idle: CopyAsJson[] = [];
    return async (sql, parameters) => {
      const copyTo = idle.pop() ?? new CopyAsJson(fields);
      const copy = `COPY (SELECT ${values} FROM (${sql}) AS rows) TO STDOUT`;
      await this.query(copy, parameters, { repeatable: true, copyTo });
      idle.push(copyTo);
      return copyTo.finish();
    };
  }

  among(column: string, parameter: string): string {
    return `${column} = ANY (${parameter})`;
  }

  listOf(values: readonly (string | number)[]): unknown {
    return values;
  }

  createDataSource(schema: Schema): DataSource {
    const source = this.dataSourceWith(schema, this.limits);
    // All that is left of connecting is to ask for facts that only migrations need.
    source.driver.connect = async () => {};
    return source;
  }

  createMigrationSource(schema: Schema): DataSource {
    return this.dataSourceWith(schema, { ...this.limits, inTransaction: MIGRATION_LIMITS });
  }

  async review(runner: QueryRunner): Promise<string | undefined> {
    const [{ encoding, isOld }] =
      await runner.query(`SELECT current_setting('server_encoding') AS encoding,
      current_setting('server_version_num')::integer < 130000 AS "isOld"`);
    if (isOld) throw new StartupError('The database needs PostgreSQL 13 or later.');
    // SQL_ASCII keeps any bytes as they come.
    if (['UTF8', 'SQL_ASCII'].includes(encoding as string)) return undefined;
    const problem =
      `The database's encoding is ${encoding}, which cannot hold every text. ` +
      'Make one in UTF-8: createdb --encoding UTF8 --locale C --template template0 <name>';
    if (!(await runner.hasTable('migrations'))) throw new StartupError(problem);
    return `${problem}. Then dump this one and restore it there.`;
  }

  async beginMigration(runner: QueryRunner): Promise<void> {
    await runner.startTransaction('READ COMMITTED');
    await runner.query(`SELECT pg_advisory_xact_lock(${MIGRATION_LOCK})`);
    if (!(await runner.hasTable('migrations'))) return;
    // An older dump, loaded into a migrated database, sets this sequence back.
    await runner.query(
      `SELECT setval(pg_get_serial_sequence('migrations', 'id'), max(id)) FROM migrations`,
    );
  }

  classify(error: unknown): Failure | undefined {
    const cause: unknown = error instanceof QueryFailedError ? error.driverError : error;
    if (cause instanceof ConnectionError) return 'unavailable';
    if (!(cause instanceof pg.DatabaseError)) return undefined;
    return FAILURES.find(([codes]) => codes.test(cause.code ?? ''))?.[1];
  }

  close(): Promise<void> {
    return this.pool.close();
  }

  private dataSourceWith(schema: Schema, limits: Limits): DataSource {
    // gen_random_uuid(), which TypeORM takes for pgcrypto's, is built in.
    const options = { driver: pg, installExtensions: false, uuidExtension: 'pgcrypto' } as const;
    const source = new DataSource({ type: 'postgres', ...options, ...schema });
    source.driver = new SessionDriver(
      source,
      () => new PostgresSession(this.pool, limits, this.clock),
    );
    return source;
  }
}
