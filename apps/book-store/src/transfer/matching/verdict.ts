import type { BookPatch } from 'bookend/book-store-api';
import { quoted, type Warning } from '../rows/row.js';
import { type KeyedRow, nameOfPlace } from './import-row.js';
import type { Pass } from './pass.js';
import type { Entry } from './working-set.js';

/** What is to become of a row. Before the pass `from`, the row waits and is judged again. */
export type Verdict = { readonly from: Pass } & (
  | {
      readonly does: 'add';
      readonly id?: number;
      readonly keepsIsbn: boolean;
      readonly warnings: Warning[];
    }
  | {
      readonly does: 'change';
      readonly book: Entry;
      /** Empty if the book already is as the row says. */
      readonly changes: BookPatch;
      readonly warnings: Warning[];
    }
  | { readonly does: 'reject'; readonly error: string }
  /** The book must give its ISBN up before the row can take it. */
  | { readonly does: 'free'; readonly book: Entry }
);

/** A book that the import adds has no id yet, and in a dry run never gets one. */
export function nameOfBook({ id, claim }: Entry): string {
  return claim?.isAdded ? `the book of ${nameOfPlace(claim)}` : `book ${id}`;
}

export function describeBook(book: Entry): string {
  const { title, author } = book.values;
  return `${nameOfBook(book)} (${quoted(title)}${author ? ` by ${quoted(author)}` : ''})`;
}

export function repeatWarnings({ claim }: Entry): Warning[] {
  if (!claim) return [];
  return [{ kind: 'repeat', message: `repeats ${nameOfPlace(claim)}, so the two are one book` }];
}

export function replacedWarning(book: Entry): Warning {
  return {
    kind: 'replaced',
    message: `gives a wholly different title to ${describeBook(book)}; check that it is that book`,
  };
}

export function isbnTakenWarning({ source, draft }: KeyedRow, holder: Entry): Warning {
  const owner = holder.claim
    ? `${nameOfPlace(holder.claim)} (${quoted(holder.values.title)})`
    : describeBook(holder);
  return {
    kind: 'isbn-taken',
    message: `the ISBN ${draft.isbn} belongs to ${owner}, so ${nameOfPlace(source)} comes in without it`,
  };
}
