import type { BookValues } from '../books/book-fields.js';
import type { BookEntity } from '../books/book.entity.js';

/** What one batch of rows comes to. */
export interface Plan {
  readonly added: BookValues[];
  readonly changed: { readonly book: BookEntity; readonly readVersion: number }[];
  /** The question that `namesakeIds` was asked, and how many ids it gave. */
  readonly namesakes: { readonly keys: string[]; readonly maxId: number; readonly count: number };
}

export interface Saved {
  /** In the order of `added`. */
  readonly addedIds: number[];
  /** Books that were left as they are, because somebody changed them after they were read. */
  readonly missedIds: number[];
}

/** The books that an import works on: the store's, or a dry run's stand-in for them. */
export interface Shelf {
  highestId(): Promise<number>;
  /** For each of the match keys that is in use, the ids up to `maxId` that have it, oldest first. */
  namesakeIds(keys: string[], maxId: number): Promise<number[][]>;
  load(ids: number[], isbns: string[]): Promise<BookEntity[]>;
  /** Undefined, with nothing stored, if a book has come meanwhile that an added row might match. */
  save(plan: Plan): Promise<Saved | undefined>;
}

/** Unpacks rows that each hold a list of ids as text. */
export function idGroups(groups: { ids: string }[]): number[][] {
  return groups.map(({ ids }) =>
    ids
      .split(',')
      .map(Number)
      .sort((a, b) => a - b),
  );
}
