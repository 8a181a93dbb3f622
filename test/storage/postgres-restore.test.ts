import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import {
  type BookStore,
  type OpenBookStore,
  openBookStore,
  startBookStore,
} from '../support/book-store.js';
import { createDatabase } from '../support/databases.js';
import { temporaryFolder } from '../support/environment.js';
import {
  holdLock,
  lacksPostgresTools,
  loadWithPsql,
  RELEASE_DUMP,
  run,
} from '../support/postgres.js';

const BOOKS = JSON.parse(readFileSync(join(RELEASE_DUMP, '../books.json'), 'utf8'));

const ADDERS = {
  create: (store: BookStore, title: string) => store.create({ title }),
  import: (store: BookStore, title: string) => store.books('/import', { body: `title\n${title}` }),
};
type Way = keyof typeof ADDERS;
const WAYS = Object.keys(ADDERS) as Way[];

/** Adds a book, which must leave `stored` as it is and take an id above `lastId`. */
async function expectToAdd(store: BookStore, way: Way, stored: unknown[], lastId: number) {
  const title = `After ${lastId}`;
  const reply = await ADDERS[way](store, title);
  expect(reply.status, reply.text).toBe(way === 'create' ? 201 : 200);
  const books = await store.listAll();
  expect(books).toEqual([...stored, expect.objectContaining({ title })]);
  expect(books.at(-1).id).toBeGreaterThan(lastId);
}

describe.skipIf(lacksPostgresTools())('book-store on PostgreSQL', () => {
  let folder: ReturnType<typeof temporaryFolder>;
  beforeAll(async () => {
    folder = temporaryFolder();
    await using source = await createDatabase('postgres');
    const dumpAs = async (version: string) => {
      const dump = (name: string, ...flags: string[]) =>
        run('pg_dump', [...flags, `--file=${name}.sql`, source.url], folder.path);
      await Promise.all([dump(version), dump(`${version}-clean`, '--clean', '--if-exists')]);
    };
    await loadWithPsql(source.url, RELEASE_DUMP);
    await dumpAs('previous');
    await using store = await startBookStore(source.url);
    await store.books(`/${(await store.create({ title: 'Gone' })).body.id}`, { method: 'DELETE' });
    await dumpAs('current');
  });
  afterAll(() => folder.remove());

  const load = (url: string, dump: string) => loadWithPsql(url, join(folder.path, `${dump}.sql`));

  // In each dump, the book with the last id has been deleted.
  describe.each([
    ['previous', 6],
    ['current', 7],
  ])('given a dump of the %s version', (version, lastId) => {
    let store: OpenBookStore;
    beforeAll(async () => void (store = await openBookStore('postgres')));
    afterAll(() => store?.close());

    it('goes on from one loaded into the empty tables that it made', async () => {
      await load(store.database.url, version);
      await expectToAdd(store, 'create', BOOKS, lastId);
    });

    it.each(WAYS)('goes on with a first %s from one that replaces its tables', async (way) => {
      await load(store.database.url, `${version}-clean`);
      await expectToAdd(store, way, BOOKS, lastId);
    });

    it('adds no book while one that replaces its tables lacks its keys', async () => {
      const dump = readFileSync(join(folder.path, `${version}-clean.sql`), 'utf8');
      const rowsAt = dump.indexOf('COPY public.book ');
      writeFileSync(join(folder.path, 'tables.sql'), dump.slice(0, rowsAt));
      writeFileSync(join(folder.path, 'rows.sql'), dump.slice(rowsAt));
      await load(store.database.url, 'tables');
      for (const way of WAYS) expect((await ADDERS[way](store, 'Early')).status).toBe(503);
      await load(store.database.url, 'rows');
      await expectToAdd(store, 'create', BOOKS, lastId);
    });

    it('goes on from one loaded before it starts', async () => {
      await using database = await createDatabase('postgres');
      await load(database.url, version);
      await using later = await startBookStore(database.url);
      await expectToAdd(later, 'create', BOOKS, lastId);
    });
  });

  describe('given ids that were changed by hand', () => {
    let store: OpenBookStore;
    beforeAll(async () => {
      store = await openBookStore('postgres');
      await store.create({ title: 'First' });
    });
    afterAll(() => store?.close());

    const insertByHand = () =>
      store.database.query(`INSERT INTO book (id, version, title, title_key, match_key, words)
        SELECT n + (SELECT max(id) FROM book), 1, 'By hand', 'by hand', n, 'by hand'
        FROM generate_series(1, 50) AS n`);
    const setBack = () => store.database.query(`SELECT setval('book_id_seq', 1, false)`);

    describe.each(WAYS)('lets one %s', (way) => {
      it.each([
        ['books inserted above the sequence', insertByHand],
        ['a sequence that was set back', setBack],
      ])('pass %s', async (_state, bringAbout) => {
        await bringAbout();
        const stored = await store.listAll();
        await expectToAdd(store, way, stored, stored.at(-1).id);
      });
    });

    it('passes over an id that JSON cannot hold exactly', async () => {
      await store.database.query(`INSERT INTO book (id, version, title, title_key, match_key, words)
        VALUES (${2 ** 53}, 1, 'Far', 'far', 'far', 'far')`);
      await setBack();
      const { body } = await store.create({ title: 'Near' });
      await store.database.query(`DELETE FROM book WHERE title = 'Far'`);
      expect((await store.books(`/${body.id}`)).body.title).toBe('Near');
    });

    it('says that an import which it could not finish may have stored rows', async () => {
      await using _lock = await holdLock(store.database.url, 'LOCK TABLE book IN SHARE MODE');
      expect((await ADDERS.import(store, 'Held')).body.detail).toContain('may have been stored');
    });

    it('lets creates that come together pass a sequence that was set back', async () => {
      await setBack();
      const stored = await store.listAll();
      const replies = await Promise.all(
        Array.from({ length: 20 }, (_, n) => store.create({ title: `Together ${n}` })),
      );
      const added = replies.map(({ body }) => body).sort((a, b) => a.id - b.id);
      expect(await store.listAll()).toEqual([...stored, ...added]);
    });
  });
});
