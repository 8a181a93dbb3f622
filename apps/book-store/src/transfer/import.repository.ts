import type { BookColumns } from '../books/book-columns.js';
import type { BookEntity } from '../books/book.entity.js';
import { type BookRepository, REQUIRE_KEYS } from '../books/book.repository.js';
import type { Engine, Query } from '../database/engine.js';
import { idGroups, type Plan, type Saved, type Shelf } from './shelf.js';

/** Any number would do, so long as every version uses the same. */
const IMPORT_LOCK = 4_206_650_364;
// Statistics lag behind an import, and without them PostgreSQL reads the whole table for each batch.
const USE_INDEXES = 'SET LOCAL enable_seqscan = off; SET LOCAL jit = off;';

/** The stored books, read and written some hundreds to a statement. */
export class ImportRepository implements Shelf {
  constructor(
    private readonly query: Query,
    private readonly engine: Engine,
    private readonly columns: BookColumns,
    private readonly books: BookRepository,
  ) {}

  async highestId(): Promise<number> {
    const [highest] = await this.query<{ id: number | null }>('SELECT max(id) AS id FROM book');
    return highest?.id ?? 0;
  }

  async namesakeIds(keys: string[], maxId: number): Promise<number[][]> {
    const sql = `SELECT string_agg(CAST(id AS text), ',') AS ids ${this.namesakes()} GROUP BY match_key`;
    return idGroups(await this.read(sql, [this.engine.listOf(keys), maxId]));
  }

  async load(ids: number[], isbns: string[]): Promise<BookEntity[]> {
    if (ids.length + isbns.length === 0) return [];
    const { engine } = this;
    const { selection, fromRow } = this.columns.all;
    const rows = await this.read<Record<string, unknown>>(
      `SELECT ${selection} FROM book WHERE ${engine.among('id', '$1')}
       UNION ALL SELECT ${selection} FROM book WHERE ${engine.among('isbn13', '$2')}`,
      [engine.listOf(ids), engine.listOf(isbns)],
    );
    return rows.map(fromRow);
  }

  async save(plan: Plan): Promise<Saved | undefined> {
    const { written, all } = this.columns;
    const added = JSON.stringify(plan.added.map((book) => written.toRow(book)));
    const changed = JSON.stringify(
      plan.changed.map(({ book, readVersion }) => ({
        ...all.toRow(book),
        read_version: readVersion,
      })),
    );
    const ids = await (this.engine.kind === 'sqlite'
      ? this.saveOnSqlite(plan, added, changed)
      : this.saveOnPostgres(plan, added, changed));
    if (!ids) return undefined;
    const changedIds = new Set(ids.changed);
    return {
      addedIds: ids.added.sort((a, b) => a - b),
      missedIds: plan.changed.map(({ book }) => book.id).filter((id) => !changedIds.has(id)),
    };
  }

  /** The batch was read in this same transaction, as the only writer, so no race can be lost. */
  private async saveOnSqlite(plan: Plan, added: string, changed: string): Promise<WrittenIds> {
    const { names } = this.columns.written;
    const values = this.columns.written.valuesIn('given.value');
    const write = async (sql: string, rows: string, count: number): Promise<number[]> =>
      count === 0
        ? []
        : (await this.query<{ id: number }>(`${sql} RETURNING id`, [rows])).map(({ id }) => id);
    const update = `UPDATE book SET (${names}) = (${values}) FROM jsonb_each($1) AS given
      WHERE book.id = given.value ->> 'id'`;
    const insert = `INSERT INTO book (${names}) SELECT ${values} FROM jsonb_each($1) AS given`;
    return {
      changed: await write(update, changed, plan.changed.length),
      added: await write(insert, added, plan.added.length),
    };
  }

  /**
   * No lock was held since the batch was read. Imports take turns for this one message, which no
   * other write waits for. If it would add books, and the namesakes are no longer those that were
   * read, it does nothing.
   */
  private async saveOnPostgres(
    plan: Plan,
    added: string,
    changed: string,
  ): Promise<WrittenIds | undefined> {
    const { written } = this.columns;
    const sql = `SET TRANSACTION ISOLATION LEVEL READ COMMITTED; ${USE_INDEXES}
      SELECT pg_advisory_xact_lock(${IMPORT_LOCK});
      WITH ${REQUIRE_KEYS}, as_read AS (
        SELECT WHERE ${plan.added.length === 0} OR (SELECT count(*) ${this.namesakes()}) = $3
      ), changed AS (
        UPDATE book SET (${written.names}) = (${written.list((name) => `given.${name}`)})
        FROM json_array_elements($4) AS "#item", json_populate_record(NULL::book, "#item") AS given
        WHERE book.id = given.id AND book.version = ("#item" ->> 'read_version')::bigint
          AND EXISTS (SELECT FROM as_read)
        RETURNING book.id
      ), added AS (
        INSERT INTO book (id, ${written.names})
        SELECT nextval('book_id_seq'), ${written.names} FROM json_populate_recordset(NULL::book, $5)
        WHERE EXISTS (SELECT FROM as_read)
        RETURNING id
      )
      SELECT to_json(ARRAY(TABLE changed)) AS changed, to_json(ARRAY(TABLE added)) AS added FROM as_read`;
    try {
      const { keys, maxId, count } = plan.namesakes;
      return (await this.query<WrittenIds>(sql, [keys, maxId, count, changed, added]))[0];
    } catch (error) {
      if (this.books.isIsbnClash(error) || (await this.books.mendIdClash(error))) return undefined;
      throw error;
    }
  }

  /** Adding 0 keeps the planner from choosing the index of ids over that of match keys. */
  private namesakes(): string {
    return `FROM book WHERE ${this.engine.among('match_key', '$1')} AND id + 0 <= CAST($2 AS bigint)`;
  }

  private read<Row>(sql: string, parameters: unknown[]): Promise<Row[]> {
    const hints = this.engine.kind === 'postgres' ? USE_INDEXES : '';
    return this.query<Row>(hints + sql, parameters, { repeatable: true });
  }
}

interface WrittenIds {
  readonly added: number[];
  readonly changed: number[];
}
