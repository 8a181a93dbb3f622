import type { DataSource, DataSourceOptions, QueryRunner } from 'typeorm';

export type DatabaseKind = 'sqlite' | 'postgres';

export interface QueryOptions {
  /** Running the statement twice does no harm, so it may be sent again if its connection is lost. */
  readonly repeatable?: boolean;
  /** The statement helps to free space, so on SQLite it may use the last of a full disk. */
  readonly mayUseReserve?: boolean;
}

/** Runs hand-written SQL, whose parameters are written `$1`, `$2`… on either database. */
export type Query = <Row>(
  sql: string,
  parameters?: readonly unknown[],
  options?: QueryOptions,
) => Promise<Row[]>;

/** A run of large statements that may share a commit. */
export interface Bulk {
  readonly query: Query;
  /** False once it is time to commit and let other writes in. */
  readonly hasRoom: () => boolean;
}

/** A member of a row's JSON. */
export interface JsonField {
  readonly name: string;
  /** Selects a text or a number that needs no further conversion. */
  readonly sql: string;
  readonly isText: boolean;
}

export interface JsonRows {
  readonly count: number;
  /** An array, in UTF-8. */
  readonly json: Buffer;
}

export type JsonQuery = (sql: string, parameters: readonly unknown[]) => Promise<JsonRows>;

/** What a failure means, where it is more than a faulty statement. */
export type Failure =
  'unavailable' | 'full' | 'duplicate' | 'broken-reference' | 'outdated-schema' | 'encoding';

export type Schema = Pick<DataSourceOptions, 'entities' | 'migrations'>;

/** What each kind of database does its own way. It connects when a statement needs it to. */
export interface Engine {
  readonly kind: DatabaseKind;
  readonly product: string;
  /** Selects the product's version as `version`. */
  readonly versionSql: string;
  /** How much of each sort of work may run at once and still leave room for the others. */
  readonly parallel: { readonly pages: number; readonly inserts: number; readonly changes: number };
  readonly query: Query;
  /** The quickest way from rows to JSON, which makes no object of them. */
  jsonQuery(fields: readonly JsonField[]): JsonQuery;
  /** SQL for whether `column` is in the list that `parameter` holds. */
  among(column: string, parameter: string): string;
  /** A list as one parameter, for `among`. */
  listOf(values: readonly (string | number)[]): unknown;
  /** Only where statements gain from sharing a commit. It stores all that `work` does, or none. */
  inBulk?<Result>(work: (bulk: Bulk) => Promise<Result>): Promise<Result>;
  /** TypeORM on the engine's connections, under the same limits as `query`. */
  createDataSource(schema: Schema): DataSource;
  /** TypeORM for migrations, whose transaction `database.timeout` does not limit. */
  createMigrationSource(schema: Schema): DataSource;
  /** Throws a `StartupError` if the database cannot serve. Gives a warning if it can only in part. */
  review?(runner: QueryRunner): Promise<string | undefined>;
  /** Begins a transaction that no other process can migrate beside. */
  beginMigration(runner: QueryRunner): Promise<void>;
  /** Called once the schema is known to be this service's. */
  open?(): Promise<void>;
  /** SQLite only: temporary views and triggers for the connection that writes. */
  defineTemporary?(sql: string): void;
  classify(error: unknown): Failure | undefined;
  close(): Promise<void>;
}
