import type { BookQuery } from 'bookend/book-store-api';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { databaseKinds } from '../../../../test/support/databases.js';
import { rangesOf } from './book-ranges.js';
import type { Position } from './cursor.js';
import { type OpenFinder, openFinder } from './finder.fixture.js';
import { PageQuery } from './page-query.js';
import { SEARCH_DIALECTS } from './search-dialects.js';
import { WordSample } from './word-sample.js';

const BOOKS = Array.from({ length: 10_000 }, (_, n) => ({
  title: `Volume v${n}`,
  author: `Writer ${n % 2000}`,
  isbn: `x${n}`,
  language: `l${n % 1000}`,
  price: n % 900,
}));

describe.each(databaseKinds)('the plan on %s', (kind) => {
  const explain = kind === 'sqlite' ? 'EXPLAIN QUERY PLAN' : 'EXPLAIN';
  const dialect = SEARCH_DIALECTS[kind];
  let store: OpenFinder;
  beforeAll(async () => {
    store = await openFinder(kind, BOOKS);
    if (kind === 'postgres') await store.database.query('ANALYZE book');
  });
  afterAll(() => store?.close());

  /** Of the statement that each range tries first. */
  async function plansOf(query: BookQuery, position?: Position) {
    const pageQuery = new PageQuery(dialect, store.columns);
    const planner = await new WordSample(store.database).planner();
    const plans = [];
    for (const range of rangesOf(dialect, query, position)) {
      const { walk, complete } = pageQuery.page(range, query.sort, query.limit, planner);
      const { sql, parameters } = walk?.statement ?? complete;
      const steps = await store.database.query<any>(`${explain} ${sql}`, parameters);
      plans.push(steps.map((step) => step.detail ?? step['QUERY PLAN']).join('\n'));
    }
    return plans;
  }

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
      [{ sort: 'relevance', q: 'volume v777' }, 0, 'book_by_title'],
      [{ sort: 'relevance', q: 'volume v777' }, 1, 'book_search'],
      [{ sort: 'relevance', q: '0141439475' }, 0, 'book_by_isbn13'],
    ])('reads a deep page of %j from an index', async (query, key, index) => {
      const plans = await plansOf({ ...query, limit } as any, { key, id: 5000 });
      expect(plans[0]).toMatch(new RegExp(index));
      expect(plans.join('\n')).not.toMatch(/SCAN book\b|Seq Scan/);
    });
  });

  it('leaves the search index out for a word that most books have', async () => {
    const [plan] = await plansOf({ sort: 'id', q: 'volume', limit: 11 }, { key: null, id: 5000 });
    expect(plan).toMatch(new RegExp(BY_ID));
    expect(plan).not.toContain('book_search');
  });
});
