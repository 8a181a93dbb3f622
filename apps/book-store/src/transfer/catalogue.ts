import { Injectable } from '@nestjs/common';
import { BookColumns } from '../books/book-columns.js';
import { BookRepository } from '../books/book.repository.js';
import { Database } from '../database/database.js';
import type { Query } from '../database/engine.js';
import { Outbox } from '../events/outbox.js';
import type { DryRun } from './matching/dry-run.js';
import { type ImportRow, KeyedRow, type Result } from './matching/import-row.js';
import { ImportRepository } from './matching/import.repository.js';
import { Merger } from './matching/merger.js';
import type { Pass } from './matching/pass.js';
import type { Shelf } from './matching/shelf.js';

export interface ImportOptions {
  /** Change nothing, yet give the outcomes that a real import would. */
  readonly dryRun: boolean;
  /** A row with a record id is the book that has that id. */
  readonly matchesById: boolean;
}

export interface ImportCommit {
  /**
   * Applies some hundreds of rows in order. It settles while they are being stored, so that the
   * next can be read meanwhile, and then calls `onStored` with a result for each.
   */
  merge(rows: ImportRow[], onStored: (results: Result[]) => Promise<void>): Promise<void>;
  /** False once it is time to commit and let other writes in. */
  hasRoom(): boolean;
}

export interface ImportSession {
  /** Says which pass the rows that follow are in. */
  begin(pass: Pass): void;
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
    private readonly outbox: Outbox,
  ) {}

  startImport({ dryRun, matchesById }: ImportOptions): ImportSession {
    const merger = new Merger(matchesById);
    let standIn: Promise<DryRun> | undefined;
    return {
      begin: (pass) => merger.begin(pass),
      commit: async (work) => {
        if (!dryRun) {
          return this.database.inBulk(({ query, hasRoom }) =>
            this.fill(merger, this.shelfOn(query), hasRoom, work),
          );
        }
        standIn ??= import('./matching/dry-run.js').then(({ DryRun }) =>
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
    return new ImportRepository(query, this.database.engine, this.columns, this.books, this.outbox);
  }

  private fill(
    merger: Merger,
    shelf: Shelf,
    hasRoom: () => boolean,
    work: (commit: ImportCommit) => Promise<void>,
  ): Promise<void> {
    let storing: Promise<void> | undefined;
    const attempt = async (rows: KeyedRow[]): Promise<KeyedRow[]> =>
      (await merger.plan(shelf, rows))();
    // One contested row makes its whole batch lose, and under steady writes would do so every time.
    const mergeAgain = async (rows: KeyedRow[]): Promise<void> => {
      if (rows.length === 1) {
        await this.database.untilWon(async () => (await attempt(rows)).length === 0 || undefined);
      } else if (rows.length > 1) {
        const half = Math.ceil(rows.length / 2);
        await mergeAgain(await attempt(rows.slice(0, half)));
        await mergeAgain(await attempt(rows.slice(half)));
      }
    };
    const merge: ImportCommit['merge'] = async (sources, onStored) => {
      const now = this.database.clock.now();
      const rows = sources.map((source) => new KeyedRow(source, now, merger.matchesById));
      await storing;
      const save = await merger.plan(shelf, rows);
      storing = save()
        .then(mergeAgain)
        .then(() => onStored(rows.flatMap(({ result }) => result ?? [])));
      // A failure is thrown where `storing` is next awaited.
      storing.catch(() => undefined);
    };
    return work({ merge, hasRoom }).finally(() => storing);
  }
}
