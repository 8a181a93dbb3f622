import { systemClock } from 'bookend/platform';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import {
  createDatabase,
  databaseKinds,
  type TestDatabase,
} from '../../../../test/support/databases.js';
import { BookColumns } from '../books/book-columns.js';
import { fieldsOf, valuesOf } from '../books/book-fields.js';
import { BookEntity } from '../books/book.entity.js';
import { createEngine } from '../database/create-engine.js';
import { Migrator } from '../database/migrator.js';
import { CreateCatalogue } from '../migrations/1797811200000-create-catalogue.js';
import { GenerateBookIds1798070400000 } from '../migrations/1798070400000-generate-book-ids.js';
import { PageQuery } from './page-query.js';

const BOOKS = Array.from({ length: 10_000 }, (_, n) => {
  const draft = { title: `Volume v${n}`, author: `Writer ${n % 2000}`, isbn: `x${n}` };
  return valuesOf(fieldsOf({ ...draft, language: `l${n % 1000}`, price: n % 900 }), 1);
});

async function migrate(url: string): Promise<BookColumns> {
  const settings = { url, timeout: 30_000, poolSize: 1, queueSize: 1 };
  const engine = await createEngine(settings, systemClock);
  const migrations = [CreateCatalogue, GenerateBookIds1798070400000];
  return Migrator.use(engine, { entities: [BookEntity], migrations }, async (migrator) => {
    await migrator.migrate();
    return new BookColumns(migrator.source);
  }).finally(() => engine.close());
}

describe.each(databaseKinds)('the plan on %s', (kind) => {
  const explain = kind === 'sqlite' ? 'EXPLAIN QUERY PLAN' : 'EXPLAIN';
  let database: TestDatabase;
  let pageQuery: PageQuery;
  beforeAll(async () => {
    database = await createDatabase(kind);
    const columns = await migrate(database.url);
    pageQuery = new PageQuery(kind, columns);
    const { written } = columns;
    const rows =
      kind === 'sqlite'
        ? `${written.valuesIn('value')} FROM json_each($1)`
        : `${written.names} FROM json_populate_recordset(NULL::book, $1)`;
    await database.query(`INSERT INTO book (${written.names}) SELECT ${rows}`, [
      JSON.stringify(BOOKS.map((book) => written.toRow(book))),
    ]);
    if (kind === 'postgres') await database.query('ANALYZE book');
  });
  afterAll(() => database?.remove());

  const BY_ID = 'PRIMARY KEY|book_pkey';
  // A page of 1,000 also adds up its books' sizes. Each asks for one book more than it holds.
  describe.each([11, 1001])('for %i books', (limit) => {
    it.each([
      [{ sort: 'id' }, null, BY_ID],
      [{ sort: '-id' }, null, BY_ID],
      [{ sort: 'title' }, 'volume v5', 'book_by_title'],
      [{ sort: '-title' }, 'volume v5', 'book_by_title'],
      [{ sort: 'author' }, 'writer 5', 'book_by_author'],
      [{ sort: '-price' }, 45_000, 'book_by_price'],
      [{ sort: 'id', author: 'Writer 7' }, null, 'book_by_author'],
      [{ sort: 'id', language: 'l7' }, null, 'book_by_language'],
      [{ sort: 'id', isbn: '0141439475' }, null, 'book_by_isbn13'],
      [{ sort: 'id', isbn: 'x7' }, null, 'book_by_other_isbn'],
      [{ sort: 'id', q: 'v777' }, null, 'book_search'],
      [{ sort: 'title', q: 'the v777' }, 'volume v5', 'book_search'],
    ])('reads a deep page of %j from an index', async (query, key, index) => {
      const plans = [];
      for (const statementFor of pageQuery.statements(query as any, { key, id: 5000 })) {
        const { sql, parameters } = statementFor(limit);
        const steps = await database.query(`${explain} ${sql}`, parameters);
        plans.push(steps.map((step) => step.detail ?? step['QUERY PLAN']).join('\n'));
      }
      expect(plans[0]).toMatch(new RegExp(index));
      expect(plans.join('\n')).not.toMatch(/SCAN book\b|Seq Scan/);
    });
  });
});
