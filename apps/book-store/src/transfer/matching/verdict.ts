import type { BookPatch } from 'bookend/book-store-api';
import type { Warning } from '../rows/row.js';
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
