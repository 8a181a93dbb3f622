import { afterAll, afterEach, beforeAll, describe, expect, it } from 'vitest';
import { type BookStore, startBookStore } from '../support/book-store.js';
import { lacksPostgres } from '../support/databases.js';
import {
  createProxiedDatabase,
  holdLock,
  lockWaiters,
  type ProxiedDatabase,
} from '../support/postgres.js';

const csvOf = (title: string, pages: number) => `title,author,pages\n${title},Anon,${pages}`;
const importInto = (store: BookStore, body: string) => store.books('/import', { body });
const patch = (store: BookStore, id: number, pages: number) =>
  store.books(`/${id}`, { method: 'PATCH', json: { pages } });

describe.skipIf(lacksPostgres)('a replica on PostgreSQL goes on writing', () => {
  let database: ProxiedDatabase;
  let lost: BookStore;
  let healthy: BookStore;
  beforeAll(async () => {
    database = await createProxiedDatabase();
    await Promise.all([
      // Whatever this one held until a timeout, it would hold for longer than a test lasts.
      startBookStore(database.proxiedUrl, { DATABASE_TIMEOUT: '5m' }).then(
        (store) => (lost = store),
      ),
      startBookStore(database.url, { DATABASE_TIMEOUT: '10s' }).then((store) => (healthy = store)),
    ]);
  });
  afterEach(() => {
    lost.child.kill('SIGCONT');
    database.proxy.refuse();
    database.proxy.pass();
  });
  afterAll(async () => {
    await Promise.all([lost?.stop('SIGKILL'), healthy?.stop('SIGKILL')]);
    await database?.remove();
  });

  const shelve = async (title: string): Promise<number> =>
    (await healthy.create({ title, author: 'Anon' })).body.id;
  const abandon = (request: Promise<unknown>) => void request.catch(() => undefined);

  async function expectWritesTo(id: number, title: string) {
    expect((await healthy.create({ title: 'Meanwhile' })).status).toBe(201);
    expect((await patch(healthy, id, 2)).status).toBe(200);
    const imported = await importInto(healthy, `${csvOf(title, 3)}\nBeside ${title},Anon,3`);
    expect(imported.body).toMatchObject({ created: 1, updated: 1 });
    expect((await healthy.books(`/${id}`)).body.pages).toBe(3);
  }

  it('while another is cut off within an INSERT, even with its ISBN and key', async () => {
    const id = await shelve('Emma');
    const create = (store: BookStore) =>
      store.create({ title: 'Halfway', isbn: '0141439475' }, { 'idempotency-key': 'halfway' });
    const cut = database.proxy.cutOffWithin('INSERT INTO book');
    abandon(create(lost));
    await cut;
    await expectWritesTo(id, 'Emma');
    expect((await create(healthy)).status).toBe(201);
  });

  it('while another is cut off within an update of the same book', async () => {
    const id = await shelve('Persuasion');
    const cut = database.proxy.cutOffWithin('987654');
    abandon(lost.books(`/${id}`, { method: 'PATCH', json: { publisher: '987654' } }));
    await cut;
    await expectWritesTo(id, 'Persuasion');
  });

  it('while another is cut off within an import of the same book', async () => {
    const id = await shelve('Sanditon');
    const cut = database.proxy.cutOffWithin('INSERT INTO book');
    abandon(importInto(lost, csvOf('Sanditon', 1)));
    await cut;
    await expectWritesTo(id, 'Sanditon');
  });

  it('while another is frozen within an import of the same book', async () => {
    const id = await shelve('Villette');
    {
      await using _lock = await holdLock(
        database.url,
        `SELECT FROM book WHERE id = ${id} FOR UPDATE`,
      );
      abandon(importInto(lost, csvOf('Villette', 1)));
      await expect.poll(() => lockWaiters(database)).toBe(1);
      lost.child.kill('SIGSTOP');
    }
    await expectWritesTo(id, 'Villette');
  });

  it("while a frozen one's import is stuck, which the server ends at its timeout", async () => {
    await using hasty = await startBookStore(database.url, { DATABASE_TIMEOUT: '2s' });
    const [stuckId, id] = [await shelve('Stuck'), await shelve('Shirley')];
    await using _lock = await holdLock(
      database.url,
      `SELECT FROM book WHERE id = ${stuckId} FOR UPDATE`,
    );
    abandon(importInto(hasty, csvOf('Stuck', 1)));
    await expect.poll(() => lockWaiters(database)).toBe(1);
    hasty.child.kill('SIGSTOP');
    await expectWritesTo(id, 'Shirley');
    expect(await lockWaiters(database)).toBe(0);
  });
});
