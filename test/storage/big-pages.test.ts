import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { nextPath, openBookStore, type OpenBookStore } from '../support/book-store.js';
import { databaseKinds } from '../support/databases.js';
import { call } from '../support/http.js';

const PAGE_BYTES = 4_000_000;
const LONGEST = 20_000;
const SETTINGS = { NODE_OPTIONS: '--max-old-space-size=256', DATABASE_TIMEOUT: '50s' };

/** The worst come first, where all the readers meet them. */
function descriptionOf(n: number): string {
  // JSON takes six bytes for each, and one wide character doubles a string's size in memory.
  if (n < 70) return '語'.padEnd(LONGEST, '\u0001');
  if (n < 140) return ''.padEnd(LONGEST, '語😀é');
  // This looks like the place where one book of a page ends and the next starts.
  if (n < 210) return ''.padEnd(LONGEST, '"},{"id":1,\\\n');
  return ''.padEnd(LONGEST, 'plain ');
}

const LONG_BOOKS = Array.from({ length: 1000 }, (_, n) => ({
  title: `Long ${n}`,
  description: descriptionOf(n),
  price: n % 3 ? n % 7 : null,
}));
const SHORT_BOOKS = Array.from({ length: 1000 }, (_, n) => ({
  title: `Short ${n}`,
  description: ''.padEnd(2000, 'plain '),
}));

describe.each(databaseKinds)('1,000 of the longest books on %s, with a heap of 256 MB', (kind) => {
  let store: OpenBookStore;
  const add = async (books: object[]) => {
    const { body } = await store.books('/import', { body: JSON.stringify(books) });
    if (body.created !== books.length) throw new Error(JSON.stringify(body));
  };
  beforeAll(async () => {
    store = await openBookStore(kind, SETTINGS);
    await add(LONG_BOOKS);
  });
  afterAll(() => store?.close());

  /** Follows the Link headers, and keeps of each page only what is checked. */
  async function pagesOf(query: string) {
    const pages = [];
    for (let path: string | undefined = `/restapi/books?${query}`; path;) {
      const { text, body, headers } = await call(store.url + path);
      pages.push({ bytes: Buffer.byteLength(text), titles: titlesOfIntact(body) });
      path = nextPath(headers);
    }
    return pages;
  }

  it('are served to eight readers and an export at once', async () => {
    const [exported, ...pages] = await Promise.all([
      store.books('/export?format=json'),
      ...Array.from({ length: 8 }, () => store.books('?limit=1000')),
    ]);
    for (const { status, text, headers } of pages) {
      expect([status, nextPath(headers)]).toEqual([200, expect.stringContaining('after=')]);
      expect(Buffer.byteLength(text)).toBeLessThanOrEqual(PAGE_BYTES);
    }
    expect(titlesOfIntact(exported.body)).toEqual(LONG_BOOKS.map(({ title }) => title));
    expect((await call(`${store.url}/health/ready`)).status).toBe(200);
  });

  it.each([
    ['id', LONG_BOOKS],
    // Ties go by id, and books without a price come last.
    ['-price', LONG_BOOKS.toReversed().sort((a, b) => (b.price ?? -1) - (a.price ?? -1))],
  ])('come once each by %s, in pages that fill the byte budget', async (sort, expected) => {
    const pages = await pagesOf(`limit=1000&sort=${sort}`);
    expect(pages.flatMap(({ titles }) => titles)).toEqual(expected.map(({ title }) => title));
    const sizes = pages.map(({ bytes }) => bytes);
    expect(Math.max(...sizes)).toBeLessThanOrEqual(PAGE_BYTES);
    expect(Math.min(...sizes.slice(0, -1))).toBeGreaterThan(PAGE_BYTES - 7 * LONGEST);
  });

  it('end a page of the default size at the budget too', async () => {
    const { text, headers } = await store.books();
    expect(Buffer.byteLength(text)).toBeLessThanOrEqual(PAGE_BYTES);
    expect(nextPath(headers)).toContain('after=');
  });

  it('do not shorten an ordinary page of 1,000 beside them', async () => {
    await add(SHORT_BOOKS);
    expect((await store.books('?limit=1000&sort=-id')).body.length).toBe(1000);
  });
});

/** Titles stand for books, since a failure would otherwise print megabytes. */
function titlesOfIntact(books: { title: string; description: string }[]): string[] {
  return books.map(({ title, description }) =>
    description === LONG_BOOKS[Number(title.split(' ')[1])]?.description
      ? title
      : `${title}, damaged`,
  );
}
