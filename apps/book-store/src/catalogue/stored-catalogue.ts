import { Injectable } from '@nestjs/common';
import type { Book, BookDraft } from 'bookend/book-store-api';
import { Gauge } from 'bookend/metrics';
import { MoreThan } from 'typeorm';
import { Database } from '../database/database.js';
import { BookRow, CatalogueRow } from '../database/entities.js';
import { toBook } from './book-row.js';
import {
  Catalogue,
  type ImportCommit,
  type ImportOptions,
  type ImportSession,
} from './catalogue.js';
import type { DryRun } from './dry-run.js';
import { type ImportRow, toImportRow } from './import-rows.js';
import { Merger } from './merger.js';
import { Statements } from './statements.js';

const SCAN_SIZE = 500;

@Injectable()
export class StoredCatalogue extends Catalogue {
  constructor(
    private readonly database: Database,
    private readonly sql: Statements,
  ) {
    super();
  }

  startImport({ dryRun, distinctRows }: ImportOptions): ImportSession {
    const { database, sql } = this;
    const merger = new Merger(distinctRows);
    let standIn: Promise<DryRun> | undefined;
    const toRows = (drafts: BookDraft[]): ImportRow[] =>
      drafts.map((draft) => toImportRow(draft, distinctRows));

    const commit: ImportSession['commit'] = (work) =>
      database.write((query) => {
        const now = Math.floor(database.clock.now());
        // Each batch is saved while the next is read and prepared, so both cores work.
        let saving: Promise<void> | undefined;
        const merge: ImportCommit['merge'] = async (drafts) => {
          const rows = toRows(drafts);
          await saving;
          const { outcomes, changes } = await merger.merge({ query, sql, now }, rows);
          saving = changes.save();
          // A failure is thrown where `saving` is next awaited.
          saving.catch(() => undefined);
          return outcomes;
        };
        return work({ merge, hasRoom: () => database.mayProlongWrite(now) }).finally(() => saving);
      });
    const pretend: ImportSession['commit'] = async (work) => {
      const store = await (standIn ??= import('./dry-run.js').then(({ DryRun }) =>
        DryRun.open({ query: database.read, sql }),
      ));
      const merge: ImportCommit['merge'] = (drafts) => {
        const rows = toRows(drafts);
        return store.write(rows, async (transaction) => {
          const { outcomes, changes } = await merger.merge(transaction, rows);
          await changes.save();
          return outcomes;
        });
      };
      await work({ merge, hasRoom: () => false });
    };
    return {
      commit: dryRun ? pretend : commit,
      async end() {
        await standIn?.then((opened) => opened.close()).catch(() => undefined);
      },
    };
  }

  async *scan(): AsyncIterable<Book[]> {
    let books = await this.booksAfter(0);
    for (let last = books.at(-1); last; last = books.at(-1)) {
      yield books;
      books = await this.booksAfter(last.id);
    }
  }

  /** Writers keep the count, so this reads one row however many books there are. */
  @Gauge({ name: 'books-in-store', absolute: true, description: 'Books in the catalogue.' })
  async count(): Promise<number> {
    const totals = await this.database.withEntities((manager) =>
      manager.findOneByOrFail(CatalogueRow, { id: 1 }),
    );
    return totals.book_count;
  }

  private async booksAfter(id: number): Promise<Book[]> {
    const rows = await this.database.withEntities((manager) =>
      manager.find(BookRow, { where: { id: MoreThan(id) }, order: { id: 'ASC' }, take: SCAN_SIZE }),
    );
    return rows.map(toBook);
  }
}
