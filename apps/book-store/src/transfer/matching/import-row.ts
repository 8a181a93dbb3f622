import type { BookDraft, BookPatch } from 'bookend/book-store-api';
import { type BookValues, fieldsOf, nextVersion, valuesOf } from '../../books/book-fields.js';
import type { Place, Warning } from '../rows/row.js';
import type { AcceptedRow } from '../rows/to-draft.js';
import { type Claim, claimOf } from './claims.js';
import type { Pass } from './pass.js';

/** Plain data, since a row that waits may be kept on disk. */
export interface ImportRow extends AcceptedRow {
  readonly waitsFor?: Pass;
  /** The row has found its book, and waits only to clear or respell some of its fields. */
  readonly found?: { readonly bookId: number; readonly warnings: readonly Warning[] };
}

export interface Update {
  /** Null for a book that this same import added without being given its id. */
  readonly book: number | null;
  readonly changes: readonly { field: string; from: unknown; to: unknown }[];
}

export interface Stored {
  readonly outcome: 'created' | 'updated' | 'unchanged';
  /** About which book the row is. Those about its cells are the row's own. */
  readonly warnings: readonly Warning[];
  readonly update?: Update;
}

export type Result = Stored | { readonly error: string } | { readonly waiting: ImportRow };

/** A row on its way into the store, with what it may match a book by. */
export class KeyedRow {
  readonly draft: BookPatch;
  /** What is added if no book matches. */
  readonly values: BookValues;
  readonly claim: Claim;
  readonly goesById: boolean;
  /** Set once what the row comes to is stored. */
  result?: Result;

  constructor(
    readonly source: ImportRow,
    now: number,
    matchesById: boolean,
  ) {
    this.draft = source.draft;
    const whole = this.draft.title === undefined ? { ...this.draft, title: '' } : this.draft;
    this.values = valuesOf(fieldsOf(whole as BookDraft), nextVersion(now));
    this.goesById = matchesById && source.identity.id !== undefined;
    this.claim = claimOf(source, this.values.isbn13, this.goesById);
  }
}

export function nameOfPlace({ line, item }: Place): string {
  return item === undefined ? `line ${line}` : `item ${item}`;
}

export function numberOfPlace({ line, item }: Place): number {
  return item ?? line;
}
