import type { Book, BookDraft, BookPatch } from 'bookend/book-store-api';
import type { BookRow } from '../database/entities.js';
import { canonicalIsbn } from './isbn.js';
import { digest, fold, indexedWords, keyOfFolded, textKey } from './text-keys.js';

export type BookFields = Omit<Book, 'id'>;

const BLANK: BookFields = {
  title: '',
  description: null,
  isbn: null,
  publisher: null,
  language: null,
  author: null,
  price: null,
  pages: null,
};
const FIELDS = Object.keys(BLANK) as (keyof BookFields)[];

/** `fields`, with whatever `patch` defines in their place. */
export function patched(fields: BookFields, patch: BookPatch): BookFields {
  const result: Record<string, unknown> = {};
  for (const name of FIELDS) result[name] = patch[name] === undefined ? fields[name] : patch[name];
  return result as BookFields;
}

export function fieldsOf(draft: BookDraft): BookFields {
  return patched(BLANK, draft);
}

export function haveSameFields(one: BookFields, other: BookFields): boolean {
  return FIELDS.every((name) => one[name] === other[name]);
}

export function toCents(price: number | null): number | null {
  return price === null ? null : Math.round(price * 100);
}

export function isbn13Of({ isbn }: BookPatch): string | undefined {
  return isbn ? canonicalIsbn(isbn) : undefined;
}

/** What books with one title and author share. */
export function workOf({ match_key }: BookRow): string {
  return match_key.slice(0, -1);
}

/** Sets a work's editions apart, so an import can ask for only its books without a valid ISBN. */
export function matchKey(work: string, hasValidIsbn: boolean): string {
  return work + (hasValidIsbn ? '+' : '-');
}

export function toRow(id: number, version: number, fields: BookFields): BookRow {
  const { title, description, isbn, publisher, language, author, price, pages } = fields;
  const isbn13 = isbn13Of(fields) ?? null;
  const plainTitle = fold(title);
  const plainAuthor = fold(author ?? '');
  return {
    id,
    version,
    title,
    description,
    isbn,
    publisher,
    language,
    author,
    price_cents: toCents(price),
    pages,
    isbn13,
    title_key: keyOfFolded(plainTitle),
    author_key: author === null ? null : keyOfFolded(plainAuthor),
    language_key: language === null ? null : textKey(language),
    match_key: matchKey(digest(`${plainTitle}\n${plainAuthor}`), isbn13 !== null),
    words: indexedWords(`${plainTitle} ${plainAuthor}`).join(' '),
  };
}

/** A new book's row, made while the writer is busy. It gets its id and version when it is added. */
export function toNewRow(fields: BookFields): BookRow {
  return toRow(0, 0, fields);
}

export function toBook(row: BookRow): Book {
  const { id, title, description, isbn, publisher, language, author, price_cents, pages } = row;
  const price = price_cents === null ? null : price_cents / 100;
  return { id, title, description, isbn, publisher, language, author, price, pages };
}
