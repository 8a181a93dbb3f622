import { randomUUID } from 'node:crypto';
import type { Book } from 'bookend/book-store-api';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { type BookStore, startBookStore } from '../support/book-store.js';
import { lacksPostgres } from '../support/databases.js';
import {
  createProxiedDatabase,
  holdLock,
  lockWaiters,
  type ProxiedDatabase,
} from '../support/postgres.js';

const CONNECTIONS = 6;

describe.skipIf(lacksPostgres)('book-store, after a failover of PostgreSQL', () => {
  let database: ProxiedDatabase;
  let store: BookStore;
  beforeAll(async () => {
    database = await createProxiedDatabase();
    store = await startBookStore(database.proxiedUrl);
  });
  afterAll(async () => {
    await store?.stop('SIGKILL');
    await database?.remove();
  });

  /** Requests that wait together each need a connection, which then stays in the pool. */
  async function fillPool() {
    const pages = [];
    {
      await using _lock = await holdLock(
        database.url,
        'SET TRANSACTION READ WRITE; LOCK TABLE book',
      );
      for (let n = 1; n <= CONNECTIONS; n++) pages.push(store.books(`?limit=${n}`));
      await expect.poll(() => lockWaiters(database)).toBe(CONNECTIONS);
    }
    await Promise.all(pages);
  }

  /** It holds for connections made from now on. */
  const setReadOnly = (isReadOnly: boolean) =>
    database.query(`BEGIN READ WRITE; ALTER DATABASE ${new URL(database.url).pathname.slice(1)}
      SET default_transaction_read_only = ${isReadOnly}; COMMIT`);

  async function leaveConnectionsDead() {
    await fillPool();
    database.proxy.goStale();
  }

  async function leaveConnectionsReadOnly() {
    await setReadOnly(true);
    database.proxy.refuse();
    database.proxy.pass();
    expect((await store.create({ title: 'Refused' })).status).toBe(503);
    await fillPool();
    await setReadOnly(false);
  }

  /** Each is given a book of one page. `pages` are those of the books with its title afterwards. */
  const WRITES = [
    {
      name: 'a create',
      status: 201,
      pages: [1, 2],
      send: ({ title }: Book) => store.create({ title, pages: 2 }),
    },
    {
      name: 'an update',
      status: 200,
      pages: [2],
      send: ({ id }: Book) => store.books(`/${id}`, { method: 'PATCH', json: { pages: 2 } }),
    },
    {
      name: 'a delete',
      status: 204,
      pages: [],
      send: ({ id }: Book) => store.books(`/${id}`, { method: 'DELETE' }),
    },
    {
      name: 'an import',
      status: 200,
      pages: [1, 2],
      send: ({ title }: Book) =>
        store.books('/import', { body: `title,author,pages\n${title},Anon,2` }),
    },
  ];
  const pagesOf = async (title: string) =>
    (await store.listAll()).filter((book) => book.title === title).map(({ pages }) => pages);

  describe.each([
    ['are reset when used', leaveConnectionsDead],
    ['lead to a server that is now read-only', leaveConnectionsReadOnly],
  ])('whose pooled connections %s', (_state, failOver) => {
    it.each([
      ...WRITES.map((write) => ({ name: write.name, writes: [write] })),
      { name: 'each of eight writes at a time', writes: [...WRITES, ...WRITES] },
    ])('does $name at the first asking, and only once', async ({ writes }) => {
      const books = await Promise.all(
        writes.map(async () => (await store.create({ title: randomUUID(), pages: 1 })).body),
      );
      await failOver();
      const replies = await Promise.all(writes.map(({ send }, n) => send(books[n])));
      for (const [n, { name, status, pages }] of writes.entries()) {
        expect([replies[n]!.status, await pagesOf(books[n].title)], name).toEqual([status, pages]);
      }
    });
  });

  it('refuses one write, not one for each connection, when they all fall silent', async () => {
    await fillPool();
    database.proxy.blackHole();
    database.proxy.pass();
    const statuses = [];
    for (let n = 0; n < 3; n++)
      statuses.push((await store.create({ title: 'Silence', pages: 1 })).status);
    expect(statuses).toEqual([503, 201, 201]);
    expect(await pagesOf('Silence')).toEqual([1, 1]);
  });

  it('makes one book of a create without a key whose answer was lost', async () => {
    const lost = database.proxy.loseAnswerTo('INSERT INTO book');
    const [reply] = await Promise.all([store.create({ title: 'Unanswered' }), lost]);
    expect(reply.status).toBe(201);
    expect(await store.listAll('q=unanswered')).toEqual([reply.body]);
  });

  it('gives 503, not 404, for a delete whose answer was lost', async () => {
    const { id } = (await store.create({ title: 'Doomed' })).body;
    const lost = database.proxy.loseAnswerTo('DELETE FROM book');
    const [reply] = await Promise.all([store.books(`/${id}`, { method: 'DELETE' }), lost]);
    expect(reply.status).toBe(503);
    expect(await pagesOf('Doomed')).toEqual([]);
  });
});
