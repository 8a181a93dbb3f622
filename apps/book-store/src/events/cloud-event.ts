import { randomUUID } from 'node:crypto';
import type { BookDraft, BookEvent } from 'bookend/book-store-api';
import { fieldsOf } from '../books/book-fields.js';
import type { StoredEvent } from './event-log.js';

/** The same for every database, since no two events anywhere share an id. */
const SOURCE = '/bookend/book-store';
/** Enough for any whole number that JavaScript holds exactly. */
const SEQUENCE_DIGITS = 16;

export function toCloudEvent(stored: StoredEvent): BookEvent {
  const { id, type, bookId, bookVersion, time, traceparent } = stored;
  return {
    specversion: '1.0',
    id,
    source: SOURCE,
    type,
    subject: bookId?.toString(),
    sequence: bookVersion?.toString().padStart(SEQUENCE_DIGITS, '0'),
    time: new Date(time).toISOString(),
    traceparent: traceparent ?? undefined,
    data: dataOf(stored),
  } as BookEvent;
}

export function resetEvent(reason: string, now: number): BookEvent {
  return {
    specversion: '1.0',
    id: randomUUID(),
    source: SOURCE,
    type: 'bookend.feed.reset',
    time: new Date(now).toISOString(),
    data: { reason },
  };
}

function dataOf({ type, bookId, data }: StoredEvent): unknown {
  if (bookId === null) return JSON.parse(data);
  if (type === 'bookend.book.deleted') return { id: bookId };
  // An event from before a field was added gets its default, as the stored books did.
  return { id: bookId, ...fieldsOf(JSON.parse(data) as BookDraft) };
}
