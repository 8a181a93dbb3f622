import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import type { BookEvent } from 'bookend/book-store-api';
import { Database } from '../database/database.js';
import { type Cursor, isSameCursor } from './cursor.js';
import { EVENT_COLUMNS } from './outbox.js';

export interface StoredEvent extends Cursor {
  readonly type: BookEvent['type'];
  readonly bookId: number | null;
  readonly bookVersion: number | null;
  readonly time: number;
  readonly traceparent: string | null;
  readonly data: string;
}

export interface EventPage {
  readonly events: StoredEvent[];
  /** Whether more may be there already. */
  readonly isFull: boolean;
}

/** Why no events can be given after a cursor: those next have been pruned, or it is not of this log. */
export type Gap = 'pruned' | 'unknown';

/** Milliseconds between two looks for new events. */
export const POLL_INTERVAL = 50;
/** How many events one statement reads, numbers or prunes. */
const STEP = 1000;
/** A page ends with the event that takes its data past this size. */
const PAGE_BYTES = 256 * 1024;
/** Any number would do, so long as every version uses the same. */
const NUMBERING_LOCK = 4_206_650_365;

// The outbox's statistics say that it is empty, however many dead rows it has. The names fail the
// statement while a restore is under way, and after one that has brought an older schema.
const POSTGRES_PRELUDE = `SET LOCAL enable_seqscan = off; SET LOCAL jit = off;
  SELECT 'book_event_pkey'::regclass, 'book_by_isbn13'::regclass, 'book_id_seq'::regclass;`;

// The lock comes first, so that the move sees every position that has been given.
const NUMBER = `SET TRANSACTION ISOLATION LEVEL READ COMMITTED; ${POSTGRES_PRELUDE}
  SELECT pg_advisory_xact_lock(${NUMBERING_LOCK});
  WITH moved AS (
    DELETE FROM book_event_outbox WHERE arrival <= (SELECT max(arrival) FROM (
      SELECT arrival FROM book_event_outbox ORDER BY arrival LIMIT ${STEP}) AS earliest)
    RETURNING *
  ), numbered AS (
    INSERT INTO book_event (position, ${EVENT_COLUMNS})
    SELECT (SELECT coalesce(max(position), 0) FROM book_event) + row_number() OVER (ORDER BY arrival),
      ${EVENT_COLUMNS} FROM moved
  )
  SELECT count(*) AS count FROM moved`;

/**
 * The committed events, numbered without gaps. SQLite's one writer numbers them as it goes. On
 * PostgreSQL commits finish in any order, so events wait in an outbox, and any replica moves those
 * that have been committed to the end of the log. A book's next write begins after its last has been
 * committed, so the order of arrival in the outbox is each book's order.
 */
@Injectable()
export class EventLog {
  private readonly hasOutbox: boolean;
  /** SQL for whether committed events are waiting for a position. */
  private readonly isWaiting: string;

  constructor(private readonly database: Database) {
    this.hasOutbox = database.engine.kind === 'postgres';
    this.isWaiting = this.hasOutbox
      ? '(SELECT min(arrival) FROM book_event_outbox) IS NOT NULL'
      : 'false';
  }

  /** The next events. When there are none, this is one statement, and writes nothing. */
  async after(cursor: Cursor): Promise<EventPage | Gap> {
    const page = await this.read(cursor);
    if (typeof page === 'string' || page.isFull || !page.isWaiting) return page;
    await this.numberSome();
    const rest = await this.read(page.events.at(-1) ?? cursor);
    if (typeof rest === 'string') return rest;
    return { events: [...page.events, ...rest.events], isFull: rest.isFull };
  }

  async gapAfter(cursor: Cursor): Promise<Gap | undefined> {
    const page = await this.read(cursor);
    return typeof page === 'string' ? page : undefined;
  }

  /** The place after everything that was committed before the call. */
  async end(): Promise<Cursor> {
    await this.numberAll();
    return (await this.edge('DESC')) ?? this.beginning();
  }

  /** The earliest place from which the log can be read. */
  async beginning(): Promise<Cursor> {
    const first = await this.edge('ASC');
    if (first && first.position !== 1) return first;
    // A cursor needs a row, so the place before the first event gets one that is never sent.
    await this.database.query(
      `INSERT INTO book_event (position, id, type, time, data) VALUES (0, $1, 'origin', 0, '{}')
       ON CONFLICT DO NOTHING`,
      [randomUUID()],
    );
    return this.beginning();
  }

  async numberAll(): Promise<void> {
    if (!this.hasOutbox) return;
    const [outbox] = await this.select<{ waits: boolean }>(`SELECT ${this.isWaiting} AS waits`);
    if (outbox?.waits) while ((await this.numberSome()) >= STEP);
  }

  /** How many committed events come after a position, whether or not they have one yet. */
  async countAfter(position: number | undefined): Promise<number> {
    const waiting = this.hasOutbox ? '(SELECT count(*) FROM book_event_outbox)' : '0';
    const [row] = await this.select<{ count: number }>(
      `SELECT ${waiting} + coalesce((SELECT max(position) FROM book_event) - coalesce($1,
         nullif((SELECT min(position) FROM book_event), 1), 0), 0) AS count`,
      [position ?? null],
    );
    return Math.max(0, row?.count ?? 0);
  }

  /**
   * The first position, and the last of those from it on that are no newer than `time`, at most a
   * step away. Undefined unless they differ.
   */
  async expiredRun(time: number): Promise<{ first: number; last: number } | undefined> {
    const near = `FROM book_event WHERE position <= log.first + ${STEP}`;
    const [run] = await this.select<{ first: number; last: number }>(
      `SELECT log.first, coalesce((SELECT position - 1 ${near} AND time > $1 ORDER BY position LIMIT 1),
         (SELECT max(position) ${near})) AS last
       FROM (SELECT min(position) AS first FROM book_event) AS log`,
      [time],
    );
    return run && run.last > run.first ? run : undefined;
  }

  async pruneBefore(position: number): Promise<void> {
    await this.database.query('DELETE FROM book_event WHERE position < $1', [position]);
  }

  /** The cursor's own row is read with the page, so that both are of the same database. */
  private async read(cursor: Cursor): Promise<(EventPage & { isWaiting: boolean }) | Gap> {
    // The sizes are summed apart from the data, or SQLite would copy that of a whole step.
    const [anchor, ...events] = await this.select<StoredEvent & { waits: boolean; bytes: number }>(
      `SELECT position, id, type, book_id AS "bookId", book_version AS "bookVersion", time, traceparent,
         CASE WHEN position > $1 THEN data END AS data, bytes, ${this.isWaiting} AS waits
       FROM (SELECT position, size, sum(size) OVER (ORDER BY position) AS bytes FROM (
         SELECT position, CASE WHEN position > $1 THEN octet_length(data) ELSE 0 END AS size
         FROM book_event WHERE position BETWEEN $1 AND $2) AS sizes) AS page
       JOIN book_event USING (position)
       WHERE book_event.position BETWEEN $1 AND $2 AND bytes - size < ${PAGE_BYTES} ORDER BY position`,
      [cursor.position, cursor.position + STEP],
    );
    const last = events.at(-1);
    const isWhole = !last || last.position === cursor.position + events.length;
    if (anchor && isSameCursor(anchor, cursor) && isWhole) {
      const isFull = events.length === STEP || (last?.bytes ?? 0) >= PAGE_BYTES;
      return { events, isFull, isWaiting: anchor.waits };
    }
    const first = await this.edge('ASC');
    return first && first.position > cursor.position ? 'pruned' : 'unknown';
  }

  private async edge(order: 'ASC' | 'DESC'): Promise<Cursor | undefined> {
    const sql = `SELECT position, id FROM book_event ORDER BY position ${order} LIMIT 1`;
    return (await this.select<Cursor>(sql))[0];
  }

  private async numberSome(): Promise<number> {
    const [moved] = await this.database.query<{ count: number }>(NUMBER, [], { repeatable: true });
    return moved?.count ?? 0;
  }

  private select<Row>(sql: string, parameters?: unknown[]): Promise<Row[]> {
    const prelude = this.hasOutbox ? POSTGRES_PRELUDE : '';
    return this.database.query<Row>(prelude + sql, parameters, { repeatable: true });
  }
}
