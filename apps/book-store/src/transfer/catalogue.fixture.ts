import { join } from 'node:path';
import { Readable } from 'node:stream';
import type { Book, ImportQuery } from 'bookend/book-store-api';
import { type Clock, systemClock } from 'bookend/platform';
import { expect } from 'vitest';
import { createDatabase, type DatabaseKind } from '../../../../test/support/databases.js';
import { BookColumns } from '../books/book-columns.js';
import { fieldsOf, valuesOf } from '../books/book-fields.js';
import { BookEntity } from '../books/book.entity.js';
import { BookRepository } from '../books/book.repository.js';
import { ReceiptEntity } from '../books/receipt.entity.js';
import { ReceiptRepository } from '../books/receipt.repository.js';
import { createEngine } from '../database/create-engine.js';
import { Database } from '../database/database.js';
import { loadMigrations } from '../database/migration.js';
import { Outbox } from '../events/outbox.js';
import { Catalogue } from './catalogue.js';
import { runImport } from './run-import.js';

export const TIMEOUT = 60_000;

export type TestCatalogue = Awaited<ReturnType<typeof openCatalogue>>;

/** The import's real code on a database of its own, without HTTP. */
export async function openCatalogue(kind: DatabaseKind, clock: Clock = systemClock) {
  const stored = await createDatabase(kind);
  const settings = { url: stored.url, timeout: TIMEOUT, poolSize: 2, queueSize: 1 };
  const engine = await createEngine(settings, clock);
  const migrations = await loadMigrations(join(import.meta.dirname, '../migrations'));
  const database = new Database(engine, migrations, settings, clock);
  const source = await database.createDataSource([BookEntity, ReceiptEntity]).initialize();
  await database.onModuleInit();
  const entities = source.getRepository(BookEntity);
  const columns = new BookColumns(source);
  const receipts = new ReceiptRepository(source.getRepository(ReceiptEntity), database);
  const repository = new BookRepository(entities, receipts, columns, database);
  const catalogue = new Catalogue(database, columns, repository, new Outbox(database));

  const run = (file: string | Buffer, query: ImportQuery = {}) =>
    runImport(catalogue, {
      bytes: Readable.from([Buffer.from(file)]),
      query,
      limits: { maxRowSize: 1e6, maxUnpackedSize: 1e8 },
      signal: new AbortController().signal,
    });
  const books = async (): Promise<Book[]> =>
    (await entities.find({ order: { id: 'ASC' } })).map((book) => ({
      id: book.id,
      ...fieldsOf(book),
    }));
  const close = async () => {
    await database.onApplicationShutdown();
    await stored.remove();
  };
  return {
    engine,
    run,
    books,
    close,
    [Symbol.asyncDispose]: close,
    insert: (book: Partial<Book> & { title: string }) =>
      entities.insert(valuesOf(fieldsOf(book), 1)),
    /** Leaves just these books, numbered from 1. */
    async reset(seed: (Partial<Book> & { title: string })[] = []) {
      await database.query('DELETE FROM book');
      await database.query(
        kind === 'sqlite'
          ? `DELETE FROM sqlite_sequence WHERE name = 'book'`
          : `SELECT setval('book_id_seq', 1, false)`,
      );
      if (seed.length > 0) await entities.insert(seed.map((book) => valuesOf(fieldsOf(book), 1)));
    },
    /** Imports a file, and checks that a dry run foretold the report and a repeat changes nothing. */
    async import(file: string | Buffer, query: ImportQuery = {}) {
      const rehearsal = await run(file, { ...query, dryRun: 'true' });
      const report = await run(file, query);
      expect(rehearsal).toEqual(report);
      const after = await books();
      expect(await run(file, query)).toMatchObject({ read: report.read, created: 0, updated: 0 });
      expect(await books()).toEqual(after);
      return { ...report, books: after };
    },
  };
}
