import type { BookColumns } from '../../books/book-columns.js';
import { nextVersion } from '../../books/book-fields.js';
import type { BookEntity } from '../../books/book.entity.js';
import type { BookRepository } from '../../books/book.repository.js';
import { REQUIRE_KEYS } from '../../books/write-statements.js';
import type { Engine, Query } from '../../database/engine.js';
import {
  eventsIn,
  type Outbox,
  recordOnPostgres,
  recordOnSqlite,
  selectDeletions,
} from '../../events/outbox.js';
import {
  fromNamesakes,
  listsIn,
  type NamesakeGroup,
  type NamesakeQuery,
  selectNamesakes,
} from './namesakes.js';
import type { Plan, Saved, Shelf } from './shelf.js';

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
    private readonly outbox: Outbox,
  ) {}

  namesakes(query: NamesakeQuery): Promise<NamesakeGroup[]> {
    return this.read(selectNamesakes(this.engine), this.listsOf(query));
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
    const deleted = await this.versionsAtDeletion(plan.added.flatMap(({ id }) => id ?? []));
    const added = JSON.stringify(
      plan.added.map(({ id, values }) =>
        id === undefined
          ? written.toRow(values)
          : all.toRow({ ...values, id, version: nextVersion(values.version, deleted.get(id)) }),
      ),
    );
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

  /**
   * A book that comes back must go on above its delete, whatever the clocks say, or consumers would
   * take its next events for repeats.
   */
  private async versionsAtDeletion(ids: number[]): Promise<Map<number, number>> {
    if (ids.length === 0) return new Map();
    const { engine } = this;
    const rows = await this.read<{ id: number; version: number }>(selectDeletions(engine), [
      engine.listOf(ids),
    ]);
    return new Map(rows.map(({ id, version }) => [id, version]));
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
    const insert = `INSERT INTO book (id, ${names})
      SELECT given.value ->> 'id', ${values} FROM jsonb_each($1) AS given`;
    const updated = await write(update, changed, plan.changed.length);
    const created = await write(insert, added, plan.added.length);
    if (created.length + updated.length > 0) {
      const event = this.outbox.event('bookend.books.imported', { created, updated });
      await this.query(recordOnSqlite('$1', 'NULL'), [JSON.stringify(event)]);
    }
    return { added: created, changed: updated };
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
    const { query, count } = plan.namesakes;
    const highestId = Math.max(0, ...plan.added.map(({ id = 0 }) => id));
    const moveGenerator = `SELECT setval('book_id_seq', ${highestId}) FROM book_id_seq WHERE last_value <= ${highestId};`;
    const record = recordOnPostgres(
      `${eventsIn('$8')} WHERE EXISTS (TABLE added) OR EXISTS (TABLE changed)`,
      'NULL',
      `json_build_object('created', ARRAY(TABLE added), 'updated', ARRAY(TABLE changed))`,
    );
    const events = JSON.stringify([this.outbox.event('bookend.books.imported')]);
    const sql = `SET TRANSACTION ISOLATION LEVEL READ COMMITTED; ${USE_INDEXES}
      SELECT pg_advisory_xact_lock(${IMPORT_LOCK}); ${highestId > 0 ? moveGenerator : ''}
      WITH ${REQUIRE_KEYS}, as_read AS (
        SELECT WHERE ${plan.added.length === 0} OR (SELECT count(*) ${fromNamesakes(this.engine)}) = $5
      ), changed AS (
        UPDATE book SET (${written.names}) = (${written.list((name) => `given.${name}`)})
        FROM json_array_elements($6) AS "#item", json_populate_record(NULL::book, "#item") AS given
        WHERE book.id = given.id AND book.version = ("#item" ->> 'read_version')::bigint
          AND EXISTS (SELECT FROM as_read)
        RETURNING book.id
      ), added AS (
        INSERT INTO book (id, ${written.names})
        SELECT coalesce(id, nextval('book_id_seq')), ${written.names}
        FROM json_populate_recordset(NULL::book, $7)
        WHERE EXISTS (SELECT FROM as_read)
        RETURNING id
      ), event AS (${record})
      SELECT to_json(ARRAY(TABLE changed)) AS changed, to_json(ARRAY(TABLE added)) AS added FROM as_read`;
    try {
      return (
        await this.query<WrittenIds>(sql, [...this.listsOf(query), count, changed, added, events])
      )[0];
    } catch (error) {
      if (this.books.isIsbnClash(error) || (await this.books.mendIdClash(error))) return undefined;
      throw error;
    }
  }

  private listsOf(query: NamesakeQuery): unknown[] {
    return listsIn(query).map((list) => this.engine.listOf(list));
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
