import { type Book, type BookDraft, type BookPatch, bookSchema } from 'bookend/book-store-api';
import { keysOf } from '../search/book-keys.js';
import type { BookEntity } from './book.entity.js';

export type BookFields = Omit<Book, 'id'>;
/** All that is stored of a book but its id. */
export type BookValues = Required<Omit<BookEntity, 'id'>>;

/** A field must fit a cell of a CSV file, so a list or an object in the contract does not compile. */
type Plain<Fields extends Record<string, string | number | boolean | null>> = keyof Fields;

/** In the order of the contract, which answers and exports follow. */
export const BOOK_PROPERTIES = Object.keys(bookSchema.shape) as Plain<Book>[];
export const FIELD_NAMES = BOOK_PROPERTIES.filter((name) => name !== 'id');

/** A draft as a whole book: what it leaves out is null. */
export function fieldsOf(draft: BookDraft): BookFields {
  const fields: Record<string, unknown> = {};
  for (const name of FIELD_NAMES) fields[name] = draft[name] ?? null;
  return fields as BookFields;
}

/** The fields of `book`, with whatever `patch` defines in their place. */
export function patched(book: BookFields, patch: BookPatch): BookFields {
  const fields: Record<string, unknown> = {};
  for (const name of FIELD_NAMES)
    fields[name] = patch[name] === undefined ? book[name] : patch[name];
  return fields as BookFields;
}

export function haveSameFields(one: BookFields, other: BookFields): boolean {
  return FIELD_NAMES.every((name) => one[name] === other[name]);
}

/** If this does not compile, the entity has a field that the contract's schema lacks. */
export function valuesOf(fields: BookFields, version: number): BookValues {
  return Object.assign(keysOf(fields), fields, { version });
}

/** Following the clock keeps versions unique even when a database is restored or made anew. */
export function nextVersion(now: number, previous = 0): number {
  return Math.max(previous + 1, Math.floor(now));
}
