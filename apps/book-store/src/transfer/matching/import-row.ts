import type { BookDraft, BookPatch } from 'bookend/book-store-api';
import {
  type BookValues,
  fieldsOf,
  nextVersion,
  patched,
  valuesOf,
} from '../../books/book-fields.js';
import { identifiesNothing } from '../rows/isbn-cells.js';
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
  /** The same with an ISBN that identifies nothing. An export restores one, but only to a new book. */
  readonly withPlaceholder: BookValues | undefined;
  readonly claim: Claim;
  readonly goesById: boolean;
  /** Set once what the row comes to is stored. */
  result?: Result;

  constructor(
    readonly source: ImportRow,
    now: number,
    matchesById: boolean,
  ) {
    const { draft } = source;
    const whole = draft.title === undefined ? { ...draft, title: '' } : draft;
    const values = valuesOf(fieldsOf(whole as BookDraft), nextVersion(now));
    const hasPlaceholder = values.isbn !== null && identifiesNothing(values.isbn, values.isbn13);
    this.withPlaceholder = hasPlaceholder ? values : undefined;
    this.draft = hasPlaceholder ? { ...draft, isbn: undefined } : draft;
    this.values = hasPlaceholder ? withoutIsbn(values) : values;
    this.goesById = matchesById && source.identity.id !== undefined;
    this.claim = claimOf(
      hasPlaceholder ? { ...source, draft: this.draft } : source,
      this.values.isbn13,
      this.goesById,
    );
  }
}

export function withoutIsbn(values: BookValues): BookValues {
  return valuesOf(patched(values, { isbn: null }), values.version);
}

export function nameOfPlace({ line, item }: Place): string {
  return item === undefined ? `line ${line}` : `item ${item}`;
}

export function numberOfPlace({ line, item }: Place): number {
  return item ?? line;
}
