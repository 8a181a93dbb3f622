import type { Book, BookDraft } from 'bookend/book-store-api';

export type MergeOutcome = 'created' | 'updated' | 'unchanged';

export interface ImportOptions {
  /** Change nothing, yet give the outcomes that a real import would. */
  readonly dryRun: boolean;
  /** The file has an id column, so two of its rows never become one book. */
  readonly distinctRows: boolean;
}

export interface ImportCommit {
  /**
   * Applies the rows in order, and gives an outcome for each. Await one call before making the
   * next. Other writes wait meanwhile, so pass some hundreds of rows. A draft's `id` is ignored,
   * an undefined field is left alone and a null one is cleared.
   */
  merge(drafts: BookDraft[]): Promise<MergeOutcome[]>;
  /** False once it is time to commit and let other writes in. */
  hasRoom(): boolean;
}

export interface ImportSession {
  /** Stores all that `work` merges, or none of it. */
  commit(work: (commit: ImportCommit) => Promise<void>): Promise<void>;
  /** Frees what the session holds. Call it in a `finally`; it never fails. */
  end(): Promise<void>;
}

/** The books as a whole, for import and export. Every failure of the database is a `Problem`. */
export abstract class Catalogue {
  abstract startImport(options: ImportOptions): ImportSession;
  /** Every book in id order, a batch at a time. Nothing is held between batches. */
  abstract scan(): AsyncIterable<Book[]>;
}
