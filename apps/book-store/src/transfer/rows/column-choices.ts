import { Problem } from 'bookend/platform';
import type { Book } from 'bookend/book-store-api';
import { BOOK_PROPERTIES } from '../../books/book-fields.js';
import { quoted } from './row.js';

/** The column that the user has named for a field, or for the id. */
export type ColumnChoices = ReadonlyMap<keyof Book, string>;

export interface ColumnOptions {
  readonly columnChoices: ColumnChoices;
  /** The id column decides which book a row is, so a file needs one, and needs no title. */
  readonly matchesById: boolean;
}

/** Reads the values of `?column=author:Creator`. */
export function parseColumnChoices(values: readonly string[]): ColumnChoices {
  const choices = new Map<keyof Book, string>();
  for (const value of values) {
    const refuse = (reason: string): Problem =>
      new Problem(400, `The column choice ${quoted(value)} ${reason}.`);
    const [before = '', ...after] = value.split(':');
    const column = after.join(':').trim();
    if (column === '') throw refuse('must be a field and a column, as in author:Creator');
    const wanted = before.trim().toLowerCase();
    const field = BOOK_PROPERTIES.find((name) => name.toLowerCase() === wanted);
    if (!field) throw refuse(`must start with one of ${BOOK_PROPERTIES.join(', ')}`);
    if ((choices.get(field) ?? column) !== column) throw refuse(`is the second for the ${field}`);
    choices.set(field, column);
  }
  return choices;
}
