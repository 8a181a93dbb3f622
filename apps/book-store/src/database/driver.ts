import type { EntityManager } from 'typeorm';
import type { BookRow } from './entities.js';

/** Runs one statement, whose parameters are written `$1`, `$2`… on either database. */
export type Query = <Row>(sql: string, parameters?: readonly unknown[]) => Promise<Row[]>;

/** The pieces of SQL that the two databases spell differently. */
export interface Dialect {
  /** A book row as the JSON text of the API. */
  readonly bookJson: string;
  /** Whether `column` is in the JSON array in `parameter`. */
  among(column: string, type: 'bigint' | 'text', parameter: string): string;
  /** Selects the `columns` of `table` from the JSON array of rows in `parameter`. */
  rowsFrom(table: string, columns: readonly string[], parameter: string): string;
  /** The books that `searchFor` in `parameter` finds, as a subquery. */
  found(parameter: string): string;
  /** Asks for words that begin with each of `prefixes`, which hold only letters and digits. */
  searchFor(prefixes: readonly string[]): string;
  /** The index ranges, in order, that lie past the position (`key`, `id`). */
  rangesPast(column: string, comparison: '<' | '>', key: string, id: string): string[];
  /** `column`, for a condition that should not decide which index is used. */
  secondary(column: string): string;
}

/** What each kind of database does its own way. */
export interface Driver {
  readonly product: string;
  readonly dialect: Dialect;
  /** Gives the product's version as `version`. */
  readonly versionSql: string;
  /** Begins a transaction that no other process can migrate beside. */
  readonly beginMigrationSql: string;
  /** How many lists may run at once and still leave room for look-ups, writes and probes. */
  readonly parallelPages: number;
  /** How long a bulk load does well to go on adding to one commit. */
  readonly bulkCommitMilliseconds: number;
  /** Called once the data source is connected and migrated. */
  open(): Promise<void>;
  /** Sees committed rows only. */
  readonly read: Query;
  /** Reads through TypeORM, off the hot path. */
  withEntities<Result>(work: (manager: EntityManager) => Promise<Result>): Promise<Result>;
  /** Runs `work` as the only writer of any process, and commits. One call at a time. */
  write<Result>(work: (query: Query) => Promise<Result>): Promise<Result>;
  /**
   * A short cut past `write`, where the database has one: adds the rows under the next ids,
   * and commits. Gives the first of those ids, or undefined, storing none, if an ISBN is taken.
   */
  append?(rows: readonly BookRow[]): Promise<number | undefined>;
  /** Undefined for an error that is the statement's own fault. */
  classify(error: unknown): 'unavailable' | 'full' | undefined;
  close(): Promise<void>;
}
