import type { Book, BookQuery } from 'bookend/book-store-api';
import { invalidField } from '../books/book-problems.js';
import { orderOf, type SortKey } from './sort-orders.js';
import { digest } from './text-keys.js';

/** A place in a sorted list. It stays valid when the book that was there changes or goes. */
export interface Position {
  readonly key: SortKey;
  readonly id: number;
}

export function cursorAfter(book: Book, rank: number, query: BookQuery): string {
  const position = JSON.stringify([orderOf(query.sort).keyOf(book, rank), book.id]);
  const payload = Buffer.from(position).toString('base64url');
  return `${payload}.${checksum(payload, query)}`;
}

export function positionOf(query: BookQuery): Position | undefined {
  if (query.after === undefined) return undefined;
  const [payload = ''] = query.after.split('.');
  const isIntact = query.after === `${payload}.${checksum(payload, query)}`;
  // Anyone can compute a checksum, so the content is checked too.
  const [key, id] = isIntact ? decode(payload) : [];
  const checked = orderOf(query.sort).keySchema.safeParse(key);
  if (checked.success && Number.isSafeInteger(id)) return { key: checked.data, id: id as number };
  throw invalidField(
    'after',
    'must come from the Link header of a list with the same sort and filters',
  );
}

function checksum(payload: string, { sort, q, author, language, isbn }: BookQuery): string {
  const list = [sort, q, author, language, isbn].map((part) => part ?? '');
  return digest(JSON.stringify([payload, list])).slice(0, 8);
}

function decode(payload: string): unknown[] {
  try {
    const position: unknown = JSON.parse(Buffer.from(payload, 'base64url').toString());
    return Array.isArray(position) ? position : [];
  } catch {
    return [];
  }
}
