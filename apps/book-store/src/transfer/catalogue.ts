import { Injectable } from '@nestjs/common';
import type { BookDraft } from 'bookend/book-store-api';
import { BookColumns } from '../books/book-columns.js';
import { BookRepository } from '../books/book.repository.js';
import { Database } from '../database/database.js';
import type { Query } from '../database/engine.js';
import type { DryRun } from './dry-run.js';
import { ImportRepository } from './import.repository.js';
import { type ImportRow, type MergeOutcome, Merger } from './merger.js';
import type { Shelf } from './shelf.js';

export interface ImportOptions {
  /** Change nothing, yet give the outcomes that a real import would. */
  readonly dryRun: boolean;
  /** The file has an id column, so two of its rows never become one book. */
  readonly distinctRows: boolean;
}

export interface ImportCommit {
  /**
   * Applies some hundreds of rows in order. It settles while they are being stored, so that the
   * next can be read meanwhile, and then calls `onStored` with an outcome for each. A draft's `id`
   * is ignored, an undefined field is left alone and a null one is cleared.
   */
  merge(drafts: BookDraft[], onStored: (outcomes: MergeOutcome[]) => void): Promise<void>;
  /** False once it is time to commit and let other writes in. */
  hasRoom(): boolean;
}

export interface ImportSession {
  /** Settles once all that `work` merged is on disk. */
  commit(work: (commit: ImportCommit) => Promise<void>): Promise<void>;
  /** Frees what the session holds. Call it in a `finally`; it never fails. */
  end(): Promise<void>;
}

/** The books as an import sees them. Every failure of the database is a `Problem`. */
@Injectable()
export class Catalogue {
  constructor(
    private readonly database: Database,
    private readonly columns: BookColumns,
    private readonly books: BookRepository,
  ) {}

  startImport({ dryRun, distinctRows }: ImportOptions): ImportSession {
    const merger = new Merger(distinctRows);
    let standIn: Promise<DryRun> | undefined;
    return {
      commit: async (work) => {
        if (!dryRun) {
          return this.database.inBulk(({ query, hasRoom }) =>
            this.fill(merger, this.shelfOn(query), hasRoom, work),
          );
        }
        standIn ??= import('./dry-run.js').then(({ DryRun }) =>
          DryRun.open(this.shelfOn(this.database.query)),
        );
        return this.fill(merger, await standIn, () => false, work);
      },
      async end() {
        await standIn?.then((opened) => opened.close()).catch(() => undefined);
      },
    };
  }

  private shelfOn(query: Query): Shelf {
    return new ImportRepository(query, this.database.engine, this.columns, this.books);
  }

  private fill(
    merger: Merger,
    shelf: Shelf,
    hasRoom: () => boolean,
    work: (commit: ImportCommit) => Promise<void>,
  ): Promise<void> {
    let storing: Promise<void> | undefined;
    const attempt = async (rows: ImportRow[]): Promise<ImportRow[]> =>
      (await merger.plan(shelf, rows))();
    // One contested row makes its whole batch lose, and under steady writes would do so every time.
    const mergeAgain = async (rows: ImportRow[]): Promise<void> => {
      if (rows.length === 1) {
        await this.database.untilWon(async () => (await attempt(rows)).length === 0 || undefined);
      } else if (rows.length > 1) {
        const half = Math.ceil(rows.length / 2);
        await mergeAgain(await attempt(rows.slice(0, half)));
        await mergeAgain(await attempt(rows.slice(half)));
      }
    };
    const merge: ImportCommit['merge'] = async (drafts, onStored) => {
      const now = this.database.clock.now();
      const rows = drafts.map((draft) => merger.toRow(draft, now));
      await storing;
      const save = await merger.plan(shelf, rows);
      storing = save()
        .then(mergeAgain)
        .then(() => onStored(rows.flatMap(({ outcome }) => outcome ?? [])));
      // A failure is thrown where `storing` is next awaited.
      storing.catch(() => undefined);
    };
    return work({ merge, hasRoom }).finally(() => storing);
  }
}
