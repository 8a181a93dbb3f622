import { randomBytes } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import type { BookEvent } from 'bookend/book-store-api';
import { currentTraceparent } from 'bookend/tracing';
import { Database } from '../database/database.js';
import type { Engine } from '../database/engine.js';

/** An event on its way into a write's statement. The names keep clear of a book's columns. */
export interface NewEvent {
  readonly eventId: string;
  readonly eventType: BookEvent['type'];
  readonly eventTime: number;
  readonly eventTrace: string | undefined;
  readonly eventVersion: number | undefined;
  readonly eventData: object;
}

export const EVENT_COLUMNS = 'id, type, book_id, book_version, time, traceparent, data';

/** Makes events, which each write stores in its own statement by the SQL below. */
@Injectable()
export class Outbox {
  /** Keeps ids apart from those of every other process, whatever a restore has undone. */
  private readonly prefix = randomBytes(12).toString('base64url');
  private count = 0;

  constructor(private readonly database: Database) {}

  /** Call it within the request, whose trace the event carries on. */
  event(type: BookEvent['type'], data: object = {}, bookVersion?: number): NewEvent {
    return {
      eventId: this.prefix + (this.count++).toString(36),
      eventType: type,
      eventTime: Math.floor(this.database.clock.now()),
      eventTrace: currentTraceparent(),
      eventVersion: bookVersion,
      eventData: data,
    };
  }
}

/** PostgreSQL: the rows of a parameter that holds a JSON array of `NewEvent`. */
export function eventsIn(parameter: string): string {
  return `json_to_recordset(${parameter}) AS ("eventId" text, "eventType" text, "eventTime" bigint,
    "eventTrace" text, "eventVersion" bigint, "eventData" json)`;
}

/** PostgreSQL: records an event for each row of `from`, which includes `eventsIn`. */
export function recordOnPostgres(from: string, bookId: string, data = '"eventData"'): string {
  return `INSERT INTO book_event_outbox (${EVENT_COLUMNS})
    SELECT "eventId", "eventType", ${bookId}, "eventVersion", "eventTime", "eventTrace", ${data}
    FROM ${from}`;
}

/** SQLite: records the `NewEvent` whose JSON `event` gives. */
export function recordOnSqlite(event: string, bookId: string): string {
  return `INSERT INTO book_event (${EVENT_COLUMNS})
    VALUES (${event} ->> 'eventId', ${event} ->> 'eventType', ${bookId}, ${event} ->> 'eventVersion',
      ${event} ->> 'eventTime', ${event} ->> 'eventTrace', ${event} -> 'eventData')`;
}

/** Gives the `id` and the last `version` of those books in the list `$1` whose delete is on record. */
export function selectDeletions(engine: Engine): string {
  const tables = engine.kind === 'postgres' ? ['book_event', 'book_event_outbox'] : ['book_event'];
  const deletions = tables.map(
    (table) => `SELECT book_id, book_version FROM ${table}
      WHERE type = 'bookend.book.deleted' AND ${engine.among('book_id', '$1')}`,
  );
  return `SELECT book_id AS id, max(book_version) AS version
    FROM (${deletions.join(' UNION ALL ')}) AS deletions GROUP BY book_id`;
}
