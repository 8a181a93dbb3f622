import {
  type Book,
  type BookDraft,
  bookDraftSchema,
  type BookPatch,
  bookSchema,
} from 'bookend/book-store-api';
import { keysOf } from '../search/book-keys.js';
import { digest } from '../search/text-keys.js';
import type { BookEntity } from './book.entity.js';

export type BookFields = Omit<Book, 'id'>;
/** All that is stored of a book but its id. */
export type BookValues = Required<Pick<BookEntity, Exclude<ColumnName, 'id'>>>;
/** The entity's properties, but for its relations. */
type ColumnName = {
  [Name in keyof BookEntity]-?: BookEntity[Name] extends ColumnValue ? Name : never;
}[keyof BookEntity];
type ColumnValue = string | number | boolean | Date | null | undefined;

/** A field must fit a cell of a CSV file, so a list or an object in the contract does not compile. */
type Plain<Fields extends Record<string, string | number | boolean | null>> = keyof Fields;

/** In the order of the contract, which answers and exports follow. */
export const BOOK_PROPERTIES = Object.keys(bookSchema.shape) as Plain<Book>[];
export const FIELD_NAMES = BOOK_PROPERTIES.filter((name) => name !== 'id');

/** The fields to which the draft's schema gives a default, with it. */
export const DEFAULTS = new Map<string, unknown>(
  FIELD_NAMES.map(
    (name) => [name, bookDraftSchema.shape[name].safeParse(undefined).data] as const,
  ).filter(([, value]) => value !== undefined),
);

/** A draft as a whole book: what it leaves out has its default, or is null. */
export function fieldsOf(draft: BookDraft): BookFields {
  const fields: Record<string, unknown> = {};
  for (const name of FIELD_NAMES)
    fields[name] = draft[name] === undefined ? (DEFAULTS.get(name) ?? null) : draft[name];
  return fields as BookFields;
}

/** The fields of `book`, with whatever `patch` defines in their place. */
export function patched(book: BookFields, patch: BookPatch): BookFields {
  const fields: Record<string, unknown> = {};
  for (const name of FIELD_NAMES)
    fields[name] = patch[name] === undefined ? book[name] : patch[name];
  return fields as BookFields;
}

/** Stored receipts have these in their digests even where they are null. Never add to the list. */
const ALWAYS_DIGESTED = [
  'title',
  'description',
  'isbn',
  'publisher',
  'language',
  'author',
  'price',
  'pages',
];

/** The same for a repeated request, even if a field has been added to the contract in between. */
export function digestOf(fields: BookFields): string {
  const digested: Record<string, unknown> = {};
  for (const [name, value] of Object.entries(fields))
    if (value !== (DEFAULTS.get(name) ?? null) || ALWAYS_DIGESTED.includes(name))
      digested[name] = value;
  return digest(JSON.stringify(digested));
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
