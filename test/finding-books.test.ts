import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { nextPath, openBookStore, type OpenBookStore } from './support/book-store.js';
import { type DatabaseKind, databaseKinds } from './support/databases.js';
import { GOODBOOKS, lacksGoodbooks } from './support/environment.js';
import { call } from './support/http.js';

const NAMED = [
  { title: 'Harry Potter and the Goblet of Fire', author: 'J.K. Rowling, Mary GrandPré' },
  { title: 'The Hobbit', author: 'J.R.R. Tolkien', isbn: '0-14-143947-5', language: 'EN' },
  { title: 'Hobbit Recipes', author: 'Another Cook', isbn: '12xxxxxxxx' },
  { title: '100% Wool', author: "Flann O'Brien" },
  { title: 'snake_case OR "camelCase"', author: 'Not Near' },
  { title: 'Die Straße', author: 'Søren Łukasz' },
  { title: 'Война и мир', author: 'Лев Толстой' },
  { title: '紅樓夢', author: '曹雪芹' },
];
// Few distinct values, so that pages end in the middle of ties and of missing values.
const FILLERS = Array.from({ length: 60 }, (_, n) => ({
  title: ['apple', 'Äpple', 'Zebra', 'éclair', '10 days', '9 days', 'Éclair 😀'][n % 7],
  author: ['adams', 'Émile', null, 'Zola', 'ADAMS'][n % 5],
  price: [9.99, 10, null, 0, 100.5, 9.9][n % 6],
  language: ['fr', 'de', null, 'FR'][n % 4],
}));
const SORTS = ['id', 'title', 'author', 'price'].flatMap((field) => [field, `-${field}`]);

const stores = {} as Record<DatabaseKind, OpenBookStore>;
beforeAll(async () => {
  for (const kind of databaseKinds) {
    stores[kind] = await openBookStore(kind);
    for (const book of [...NAMED, ...FILLERS]) await stores[kind].create(book);
  }
});
afterAll(() => Promise.all(Object.values(stores).map((store) => store.close())));

const plain = (value: any) =>
  typeof value === 'string' ? value.normalize('NFD').replace(/\p{M}/gu, '').toLowerCase() : value;

/** The documented order: by the field, then by id, with missing values last either way. */
function inOrder(books: any[], sort: string) {
  const sign = sort.startsWith('-') ? -1 : 1;
  return books.toSorted((one, other) => {
    const [a, b] = [one, other].map((book) => plain(book[sort.replace('-', '')]));
    if (a === b) return sign * (one.id - other.id);
    if (a === null || b === null) return a === null ? 1 : -1;
    return a < b ? -sign : sign;
  });
}

it.skipIf(databaseKinds.length < 2)('gives the same bytes on both databases', async () => {
  for (const sort of [...SORTS, 'relevance']) {
    for (const filter of ['', 'q=days', 'q=e', 'author=adams', 'language=fr&q=apple']) {
      let path: string | undefined = `/restapi/books?limit=23&sort=${sort}&${filter}`;
      while (path) {
        const one = await call(stores.sqlite.url + path);
        const other = await call(stores.postgres.url + path);
        expect([other.status, other.text, other.headers.link]).toEqual([
          200,
          one.text,
          one.headers.link,
        ]);
        path = nextPath(one.headers);
      }
    }
  }
});

describe.each(databaseKinds)('finding books on %s', (kind) => {
  const idsOf = async (query: Record<string, string>) =>
    (await stores[kind].listAll(new URLSearchParams(query).toString())).map(({ id }) => id);

  it.each([
    ['grandpre', [1]],
    ['GRANDPRÉ', [1]],
    ['pot har', [1]],
    ['goblet rowl', [1]],
    ['hobbit', [2, 3]],
    ['the hobbit', [2]],
    ['j k of the and fire', [1]],
    ['obbit', []],
    ['hobbit rowling', []],
    ['obrien', [4]],
    ['O’Brien', [4]],
    ['brien', [4]],
    ['strasse soren lukasz', [6]],
    ['ВОЙН', [7]],
    ['紅樓', [8]],
    ['100%', [4]],
    ['%', []],
    ['_', []],
    ['h_bbit', []],
    ['"hobbit', [2, 3]],
    ['hobbit OR wool', []],
    ['hobbit -recipes', [3]],
    ['OR NOT NEAR', [5]],
    ["wool:* & !(100) | ' \\", [4]],
  ])('q=%s finds %j', async (q, ids) => {
    expect(await idsOf({ q })).toEqual(ids);
  });

  it.each([
    [{ author: 'j.r.r.  tolkien' }, [2]],
    [{ author: 'Tolkien' }, []],
    [{ language: 'en' }, [2]],
    [{ isbn: '9780141439471' }, [2]],
    [{ isbn: '0141439475' }, [2]],
    [{ isbn: '12xxxxxxxx' }, [3]],
    [{ isbn: '0141439475', language: 'de' }, []],
    [{ q: 'hobbit', author: 'another cook' }, [3]],
    [{ q: 'hobbit', author: '', language: '', isbn: '' }, [2, 3]],
  ])('the filter %j finds %j', async (query, ids) => {
    expect(await idsOf(query)).toEqual(ids);
  });

  it.each(SORTS)('pages through sort=%s with no gap or repeat', async (sort) => {
    const all = await stores[kind].listAll();
    expect(all).toHaveLength(NAMED.length + FILLERS.length);
    expect(await stores[kind].listAll(`sort=${sort}&limit=7`)).toEqual(inOrder(all, sort));
    const french = all.filter(({ language }) => plain(language) === 'fr');
    expect(await stores[kind].listAll(`sort=${sort}&language=fr&limit=4`)).toEqual(
      inOrder(french, sort),
    );
    const days = all.filter(({ title }) => title.endsWith('days'));
    expect(await stores[kind].listAll(`sort=${sort}&q=day&limit=3`)).toEqual(inOrder(days, sort));
  });

  it('links to a next page only when there is one', async () => {
    const linkOf = async (limit: number) =>
      (await stores[kind].books(`?q=hobbit&limit=${limit}`)).headers.link;
    expect(await linkOf(1)).toMatch(/^<\/restapi\/books\?q=hobbit&.*after=.+>; rel="next"$/);
    expect(await linkOf(2)).toBeUndefined();
  });

  it('ranks and counts when asked to', async () => {
    const { url, books } = stores[kind];
    const first = await books('?q=hobbit&sort=relevance&count=true&limit=1');
    const second = await call(url + nextPath(first.headers));
    expect([first, second]).toMatchObject(
      [3, 2].map((id) => ({ body: [{ id }], headers: { 'x-total-count': '2' } })),
    );
    expect((await books('?q=hobbit&count=false')).headers).not.toHaveProperty('x-total-count');
    expect((await books('?count=yes')).body).toMatchObject({ errors: [{ field: 'count' }] });
  });

  it('refuses the cursor of another list', async () => {
    const { url, books } = stores[kind];
    const next = nextPath((await books('?sort=title&limit=1')).headers)!;
    const { body } = await call(url + next.replace('sort=title', 'sort=author'));
    expect(body).toMatchObject({ status: 400, errors: [{ field: 'after' }] });
  });

  it('keeps its place, and its search index, while books come, change and go', async () => {
    const { url, books, create } = stores[kind];
    const add = async (title: string) => (await create({ title })).body.id;
    const [, b, c, d] = [
      await add('Moving a'),
      await add('Moving b'),
      await add('Moving c'),
      await add('Moving d'),
    ];
    const next = nextPath((await books('?q=moving&sort=title&limit=2')).headers)!;
    await books(`/${b}`, { method: 'DELETE' });
    await add('Moving 1');
    await books(`/${d}`, { method: 'PATCH', json: { title: 'Settled' } });
    expect((await call(url + next)).body).toMatchObject([{ id: c }]);
    expect(await idsOf({ q: 'settled' })).toEqual([d]);
  });

  it('gives 100 books a page unless told otherwise', async () => {
    const rows = Array.from({ length: 100 }, (_, n) => `Volume ${n}`);
    await stores[kind].books('/import', { body: ['title', ...rows].join('\n') });
    expect((await stores[kind].books()).body).toHaveLength(100);
  });
});

it.skipIf(lacksGoodbooks())('puts real books first for their own short titles', async () => {
  await using store = await openBookStore('sqlite');
  const { books, listAll } = store;
  await books('/import', { body: readFileSync(GOODBOOKS) });
  const nameOf = ({ title }: any) =>
    title
      .replace(/\s*\([^()]*#[^()]*\)$/, '')
      .trim()
      .toLowerCase();
  const names = [...new Set((await listAll()).map(nameOf))];
  // These are the hard ones, since many other books have their words. A fifth keeps the test short.
  const short = names.filter((name) => name.split(' ').length <= 2).filter((_, n) => n % 5 === 0);
  const missed: string[] = [];
  const search = async () => {
    for (const q of queue) {
      const { body } = await books(`?sort=relevance&limit=1&q=${encodeURIComponent(q)}`);
      if (!body[0] || nameOf(body[0]) !== q) missed.push(q);
    }
  };
  const queue = short.values();
  await Promise.all([search(), search(), search(), search()]);
  expect(short.length).toBeGreaterThan(600);
  expect(missed.length / short.length, missed.join('; ')).toBeLessThan(0.01);
});
