import { MAX_COUNT } from 'bookend/book-store-api';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { databaseKinds } from '../../../../test/support/databases.js';
import { type OpenFinder, openFinder } from './finder.fixture.js';
import { Reindexer } from './reindexer.js';

const BEST_FIRST = [
  'Dune',
  'Dune (Dune Chronicles, #1)',
  'Dune: House Atreides',
  'Children of Dune',
  'Dunedin',
  'Among the Dunes',
];
// "sand" is common throughout, and "gravel" only at the end, where no short walk gets.
const FILLERS = Array.from({ length: MAX_COUNT }, (_, n) => ({
  title:
    n < 9000 ? `${['Sand', 'Red Sand', 'Sandy', 'Old Sandals'][n % 4]} ${n}` : `Wet Gravel ${n}`,
  language: n % 50 === 0 ? 'fr' : 'en',
}));
const LATECOMERS = [
  'Spiderman Cookbook',
  'Spider-Man [Marvel]',
  'Nightfall (Dusk, #1)',
  'Night Fall (Dusk, #2)',
  'Sand (Shores, #1)',
  'Sand',
];

describe.each(databaseKinds)('relevance on %s', (kind) => {
  let store: OpenFinder;
  beforeAll(async () => {
    const named = (titles: string[]) => titles.map((title) => ({ title }));
    store = await openFinder(kind, [
      ...named(BEST_FIRST.toReversed()),
      ...FILLERS,
      ...named(LATECOMERS),
    ]);
  });
  afterAll(() => store?.close());
  const titlesOf = (books: { title: string }[]) => books.map(({ title }) => title);

  it.each([1, 2, 4, 1000])('ranks books alike in pages of %i', async (limit) => {
    expect(titlesOf(await store.all({ q: 'dune', limit }))).toEqual(BEST_FIRST);
  });

  it.each([
    ['spiderman', 'Spider-Man [Marvel]'],
    ['Dune (Dune Chronicles, #1)', 'Dune (Dune Chronicles, #1)'],
    ['night fall', 'Night Fall (Dusk, #2)'],
    ['dune house', 'Dune: House Atreides'],
  ])('puts first, for %s, %s', async (q, title) => {
    expect((await store.page({ q })).books[0]?.title).toBe(title);
  });

  it('ranks all the books of a common word, with its exact titles first', async () => {
    const starting = (start: string) =>
      titlesOf(FILLERS).filter((title) => title.startsWith(start));
    expect(titlesOf(await store.all({ q: 'sand', limit: 700 }))).toEqual([
      'Sand',
      'Sand (Shores, #1)',
      ...['Sand ', 'Red Sand', 'Sandy', 'Old Sandals'].flatMap(starting),
    ]);
  });

  it.each(['relevance', 'id', '-id', 'title', '-price'] as const)(
    'misses no book of a word that is common in one part of sort=%s',
    async (sort) => {
      const found = titlesOf(await store.all({ q: 'gravel', sort, limit: 90 }));
      expect(found.sort()).toEqual(titlesOf(FILLERS.slice(9000)));
    },
  );

  it('lists by id when nothing is searched for', async () => {
    const query = { language: 'fr', limit: 70 };
    expect(await store.all(query)).toEqual(await store.all({ ...query, sort: 'id' }));
  });

  it.each([
    [{ q: 'dune' }, 6],
    [{ q: 'sand' }, 9002],
    [{ q: 'sand', language: 'fr', sort: 'title' as const }, 180],
    [{ q: 'nothing' }, 0],
    [{ q: '%' }, 0],
    [{}, MAX_COUNT],
  ])('counts %j as %i on every page', async (query, total) => {
    const first = await store.page({ ...query, count: 'true', limit: 2 });
    const second = await store.page({ ...query, count: 'true', after: first.next });
    expect([first.total, second.total]).toEqual([total, total]);
  });

  it('keeps its place while better and worse books come and go', async () => {
    await store.add(['Moss Garden', 'On Moss', 'Of Moss', 'Mossy'].map((title) => ({ title })));
    const { next } = await store.page({ q: 'moss', limit: 2 });
    await store.database.query(`DELETE FROM book WHERE title = 'On Moss'`);
    await store.add([{ title: 'Moss' }, { title: 'Dry Mosses' }]);
    const rest = await store.all({ q: 'moss', after: next });
    expect(titlesOf(rest)).toEqual(['Of Moss', 'Mossy', 'Dry Mosses']);
  });

  it("finds a book with the first release's words at once, and by all spellings in a minute", async () => {
    const reindexer = new Reindexer(store.database);
    reindexer.onModuleInit();
    await store.database.query(`INSERT INTO book (version, title, title_key, match_key, words)
      VALUES (7, 'C++ Primer', 'c++ primer', '', 'c primer')`);
    expect(titlesOf(await store.all({ q: 'primer' }))).toEqual(['C++ Primer']);

    await store.clock.advance(60_000);
    await vi.waitFor(async () => expect(await store.all({ q: 'c++' })).toHaveLength(1), 10_000);
    reindexer.onApplicationShutdown();
    expect(
      await store.database.query(`SELECT version FROM book WHERE title = 'C++ Primer'`),
    ).toEqual([{ version: 7 }]);
  });
});
