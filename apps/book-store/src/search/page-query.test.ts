import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import {
  createDatabase,
  databaseKinds,
  type TestDatabase,
} from '../../../../test/support/databases.js';
import { CreateCatalogue } from '../database/migrations/create-catalogue.js';
import { postgresDialect } from '../database/postgres-dialect.js';
import { sqliteDialect } from '../database/sqlite-dialect.js';
import { fieldsOf, toRow } from './book-row.js';
import { pageStatements } from './page-query.js';
import { Statements } from './statements.js';

const ROWS = Array.from({ length: 10_000 }, (_, n) => {
  const draft = { title: `Volume v${n}`, author: `Writer ${n % 2000}`, isbn: `x${n}` };
  return toRow(n + 1, 1, fieldsOf({ ...draft, language: `l${n % 1000}`, price: n % 900 }));
});

describe.each(databaseKinds)('the plan on %s', (kind) => {
  const [dialect, explain] =
    kind === 'sqlite' ? [sqliteDialect, 'EXPLAIN QUERY PLAN'] : [postgresDialect, 'EXPLAIN'];
  let database: TestDatabase;
  beforeAll(async () => {
    database = await createDatabase(kind);
    const query = (sql: string) => database.query(sql);
    await new CreateCatalogue().up({ connection: { options: { type: kind } }, query } as any);
    const { saveBooks } = new Statements(dialect);
    await database.query(saveBooks, [JSON.stringify(ROWS)]);
    if (kind === 'postgres') await database.query('ANALYZE book');
  });
  afterAll(() => database?.remove());

  const BY_ID = 'PRIMARY KEY|book_pkey';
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
    for (const statementFor of pageStatements(dialect, query as any, { key, id: 5000 })) {
      const { sql, parameters } = statementFor(11);
      const steps = await database.query(`${explain} ${sql}`, parameters);
      plans.push(steps.map((step) => step.detail ?? step['QUERY PLAN']).join('\n'));
    }
    expect(plans[0]).toMatch(new RegExp(index));
    expect(plans.join('\n')).not.toMatch(/SCAN book\b|Seq Scan/);
  });
});
