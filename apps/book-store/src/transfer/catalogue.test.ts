import { ManualClock } from 'bookend/platform';
import { expect, it, vi } from 'vitest';
import { createDatabase, lacksPostgres } from '../../../../test/support/databases.js';
import { BookColumns } from '../books/book-columns.js';
import { fieldsOf, valuesOf } from '../books/book-fields.js';
import { BookEntity } from '../books/book.entity.js';
import { BookRepository } from '../books/book.repository.js';
import { ReceiptEntity } from '../books/receipt.entity.js';
import { ReceiptRepository } from '../books/receipt.repository.js';
import { createEngine } from '../database/create-engine.js';
import { Database } from '../database/database.js';
import { CreateCatalogue } from '../migrations/1797811200000-create-catalogue.js';
import { GenerateBookIds1798070400000 } from '../migrations/1798070400000-generate-book-ids.js';
import { Catalogue } from './catalogue.js';
import type { MergeOutcome } from './merger.js';

const TIMEOUT = 60_000;

// On SQLite nothing can come between an import's read and its write.
it.skipIf(lacksPostgres)(
  'imports a batch although each save finds a new twin of one row',
  async () => {
    await using stored = await createDatabase('postgres');
    const clock = new ManualClock();
    const settings = { url: stored.url, timeout: TIMEOUT, poolSize: 2, queueSize: 1 };
    const engine = await createEngine(settings, clock);
    const migrations = [CreateCatalogue, GenerateBookIds1798070400000];
    const database = new Database(engine, migrations, settings, clock);
    await using _ = { [Symbol.asyncDispose]: () => database.onApplicationShutdown() };
    const source = await database.createDataSource([BookEntity, ReceiptEntity]).initialize();
    await database.onModuleInit();
    const entities = source.getRepository(BookEntity);
    const columns = new BookColumns(source);
    const receipts = new ReceiptRepository(source.getRepository(ReceiptEntity), database);
    const books = new BookRepository(entities, receipts, columns, database);

    const { query } = engine;
    vi.spyOn(engine, 'query').mockImplementation(async (sql, ...rest) => {
      if (sql.includes('INSERT INTO book')) {
        await entities.insert(valuesOf(fieldsOf({ title: 'C' }), 1));
        await clock.advance(TIMEOUT / 2);
      }
      return query(sql, ...rest);
    });
    const drafts = ['A', 'B', 'C', 'D', 'E'].map((title) => ({ title, pages: 1 }));
    const outcomes: MergeOutcome[] = [];
    await new Catalogue(database, columns, books)
      .startImport({ dryRun: false, distinctRows: false })
      .commit((commit) => commit.merge(drafts, (each) => outcomes.push(...each)));

    expect(outcomes).toEqual(['created', 'created', 'updated', 'created', 'created']);
    const imported = await entities.find({ where: { pages: 1 }, order: { title: 'ASC' } });
    expect(imported).toMatchObject(drafts);
  },
);
