import { request } from 'node:http';
import { json } from 'node:stream/consumers';
import { afterAll, beforeAll, beforeEach, describe, expect, it } from 'vitest';
import { type BookStore, startBookStore } from '../support/book-store.js';
import { createDatabase, databaseKinds, type TestDatabase } from '../support/databases.js';

const ROWS = 1500;
const numbers = (count: number) => Array.from({ length: count }, (_, n) => n);

function isbnOf(n: number): string {
  const digits = `978${String(n).padStart(9, '0')}`;
  const sum = numbers(12).reduce(
    (all, place) => all + Number(digits[place]) * (place % 2 ? 3 : 1),
    0,
  );
  return digits + ((10 - (sum % 10)) % 10);
}

const linesOf = (books: object[]) => books.map((book) => `${JSON.stringify(book)}\n`).join('');
const titlesOf = (books: { title: string }[]) => books.map(({ title }) => title).sort();
/** Every other one has an ISBN, since only for those does an index rule out a second copy. */
const BOOKS = numbers(ROWS).map((n) => ({
  title: `Book ${n}`,
  ...(n % 2 === 1 && { isbn: isbnOf(n) }),
}));

describe.each(databaseKinds)('imports on %s', (kind) => {
  let database: TestDatabase;
  const replicas: BookStore[] = [];
  let store: BookStore;
  beforeAll(async () => {
    database = await createDatabase(kind);
    const start = async (n: number) => {
      replicas[n] = await startBookStore(database.url, { DATABASE_TIMEOUT: '20s' });
    };
    await Promise.all(numbers(kind === 'postgres' ? 2 : 1).map(start));
    store = replicas[0]!;
  });
  beforeEach(() => database.query('DELETE FROM book'));
  afterAll(async () => {
    await Promise.all(replicas.map((each) => each.stop('SIGKILL')));
    await database?.remove();
  });

  const imported = async (books: object[], on = store, query = '') =>
    (await on.books(`/import${query}`, { body: linesOf(books) })).body;

  describe.each(kind === 'postgres' ? [1, 2] : [1])('two at once, on %i replica(s)', (count) => {
    /** Gives both reports. `write` is repeated for as long as either import runs. */
    async function importTwice(books: object[], write: (n: number) => Promise<void>) {
      const reports: any[] = [];
      const importing = Promise.all(
        [store, replicas[count - 1]].map(async (on) => {
          reports.push(await imported(books, on).catch((error: unknown) => error));
        }),
      );
      for (let n = 0; reports.length < 2; n++) await write(n);
      await importing;
      expect(reports).toMatchObject([{ read: books.length }, { read: books.length }]);
      const sum = (outcome: string): number => reports[0][outcome] + reports[1][outcome];
      return { created: sum('created'), updated: sum('updated'), unchanged: sum('unchanged') };
    }

    it.each([
      ['without ids', BOOKS],
      ['with ids', BOOKS.map((book, n) => ({ ...book, id: n + 1 }))],
    ])('add each book of a file %s once, beside creates', async (_file, books) => {
      const created: { title: string }[] = [];
      const totals = await importTwice(books, async (n) => {
        created.push((await store.create({ title: `Meanwhile ${n}` })).body);
      });
      expect(totals).toEqual({ created: ROWS, updated: 0, unchanged: ROWS });
      expect(titlesOf(await store.listAll())).toEqual(titlesOf([...books, ...created]));
    });

    it('give each ISBN to one book, when creates ask for the same ones', async () => {
      const statuses: number[] = [];
      const rivals = BOOKS.filter(({ isbn }) => isbn).toReversed();
      const totals = await importTwice(BOOKS, async (n) => {
        statuses.push((await store.create(rivals[n % rivals.length])).status);
      });
      expect(statuses.filter((status) => status !== 201 && status !== 409)).toEqual([]);
      expect(totals.created + statuses.filter((status) => status === 201).length).toBe(ROWS);
      expect(titlesOf(await store.listAll())).toEqual(titlesOf(BOOKS));
    });

    it('change each book once, and undo no change that is made meanwhile', async () => {
      await imported(BOOKS);
      const expected = (await store.listAll()).map((book) => ({ ...book, price: 5 }));
      const priced = BOOKS.map((book) => ({ ...book, price: 5 }));
      const totals = await importTwice(priced, async (n) => {
        // Each round touches every batch, so some change falls between its read and its write.
        const patch = async (batch: number) => {
          const book = expected[batch * 500 + (n % 500)];
          book.pages = n;
          await store.books(`/${book.id}`, { method: 'PATCH', json: { pages: n } });
        };
        await Promise.all(numbers(ROWS / 500).map(patch));
      });
      expect(totals).toEqual({ created: 0, updated: ROWS, unchanged: ROWS });
      expect(await store.listAll()).toEqual(expected);
    });
  });

  it('hold up no write, and no other import, while an upload stalls', async () => {
    const upload = request(`${store.url}/restapi/books/import`, { method: 'POST' });
    using _ = { [Symbol.dispose]: () => void upload.destroy() };
    const answer = new Promise((resolve) => {
      upload.on('error', resolve).on('response', (reply) => resolve(json(reply)));
    });
    // Blank lines make the reader's block whole, so that the rows before them are stored.
    upload.write(linesOf(BOOKS.slice(0, 1200)) + '\n'.repeat(100_000));
    await expect.poll(async () => (await store.listAll()).length).toBe(1000);

    const other = replicas.at(-1)!;
    const [first, second] = (await other.books('?limit=2')).body;
    const replies = await Promise.all([
      other.create({ title: 'Meanwhile' }),
      other.books(`/${first.id}`, { method: 'PATCH', json: { pages: 1 } }),
      other.books(`/${second.id}`, { method: 'DELETE' }),
      other.books('/import', { body: linesOf(BOOKS.slice(-100)) }),
    ]);
    expect(replies.map(({ status }) => status)).toEqual([201, 200, 204, 200]);

    upload.end(linesOf(BOOKS.slice(1200)));
    expect(await answer).toMatchObject({ created: ROWS - 100, unchanged: 100 });
    expect(await store.listAll()).toHaveLength(ROWS);
  });

  it.each([
    ['without ids', '', { created: 901, updated: 600, unchanged: 2 }],
    ['by id', '&match=id', { created: 901, updated: 600, unchanged: 2 }],
  ])(
    'rehearse a file %s without a trace, and then do as reported',
    async (_file, match, counts) => {
      await imported(BOOKS.slice(0, 600));
      const [{ id: firstId }] = await store.listAll();
      // The last rows meet books that earlier batches have changed or added.
      const rows = [
        ...BOOKS.map((book, n) => ({ ...book, price: 5, ...(match && { id: firstId + n }) })),
        { title: 'Book 0', price: 6 },
        { title: 'Book 700', price: 5 },
        { title: 'Book 701', isbn: isbnOf(701), price: 5 },
      ];
      const lastId =
        kind === 'sqlite' ? 'SELECT * FROM sqlite_sequence' : 'SELECT last_value FROM book_id_seq';
      const contents = () =>
        Promise.all([database.query('SELECT * FROM book ORDER BY id'), database.query(lastId)]);

      const before = await contents();
      const rehearsal = await imported(rows, store, `?dryRun=true${match}`);
      expect(await contents()).toEqual(before);
      expect(rehearsal).toMatchObject(counts);
      expect(await imported(rows, store, `?dryRun=false${match}`)).toEqual(rehearsal);
    },
  );
});
