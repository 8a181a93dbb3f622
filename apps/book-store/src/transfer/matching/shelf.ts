import type { BookValues } from '../../books/book-fields.js';
import type { BookEntity } from '../../books/book.entity.js';
import type { NamesakeGroup, NamesakeQuery } from './namesakes.js';

/** What one batch of rows comes to. */
export interface Plan {
  /** Either all of them have an id, or none has. */
  readonly added: { readonly id?: number; readonly values: BookValues }[];
  readonly changed: { readonly book: BookEntity; readonly readVersion: number }[];
  /** The question that `namesakes` was asked, and how many books it gave. */
  readonly namesakes: { readonly query: NamesakeQuery; readonly count: number };
}

export interface Saved {
  /** In the order of `added`, where that gave no ids. */
  readonly addedIds: number[];
  /** Books that were left as they are, because somebody changed them after they were read. */
  readonly missedIds: number[];
}

/** The books that an import works on: the store's, or a dry run's stand-in for them. */
export interface Shelf {
  namesakes(query: NamesakeQuery): Promise<NamesakeGroup[]>;
  load(ids: number[], isbns: string[]): Promise<BookEntity[]>;
  /** Undefined, with nothing stored, if a book has come meanwhile that an added row might match. */
  save(plan: Plan): Promise<Saved | undefined>;
}
