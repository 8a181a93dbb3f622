import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { type BookStore, startBookStore } from '../support/book-store.js';
import {
  connectTo,
  createDatabase,
  lacksPostgres,
  type TestDatabase,
} from '../support/databases.js';
import { type PgBouncer, startPgBouncer } from '../support/pgbouncer.js';
import { lacksProgram } from '../support/postgres-server.js';
import { holdLock, lockWaiters } from '../support/postgres.js';

const isSkipped = lacksPostgres || lacksProgram('pgbouncer');

describe.skipIf(isSkipped)('book-store behind PgBouncer in transaction mode', () => {
  let database: TestDatabase;
  let pooler: PgBouncer;
  let store: BookStore;
  let untouched: unknown;

  /** What the pooler's next client finds on the one connection to the server. */
  async function sessionState() {
    await using client = await connectTo(pooler.url);
    return await client.query(`SELECT pg_backend_pid() AS pid,
      (SELECT json_object_agg(name, setting) FROM pg_settings
        WHERE source <> 'default' AND name <> 'application_name') AS settings,
      (SELECT count(*) FROM pg_locks WHERE locktype = 'advisory' AND pid = pg_backend_pid()) AS locks,
      (SELECT count(*) FROM pg_prepared_statements) AS prepared`);
  }

  beforeAll(async () => {
    database = await createDatabase('postgres');
    pooler = await startPgBouncer(database.url);
    untouched = await sessionState();
    store = await startBookStore(pooler.url, { DATABASE_TIMEOUT: '2s' });
  });
  afterAll(async () => {
    await store?.stop('SIGKILL');
    await pooler?.stop();
    await database?.remove();
  });

  it('migrates, and then creates, reads, changes and deletes', async () => {
    expect(store.output()).toContain('Applied the migration GenerateBookIds');
    const created = await store.create({ title: 'Emma' }, { 'idempotency-key': 'emma' });
    const path = `/${created.body.id}`;
    expect((await store.books(path, { method: 'PATCH', json: { pages: 474 } })).status).toBe(200);
    expect((await store.books(path)).body).toMatchObject({ title: 'Emma', pages: 474 });
    expect((await store.books(path, { method: 'DELETE' })).status).toBe(204);
    expect(await store.listAll()).toEqual([]);
  });

  it('imports beside creates', async () => {
    const rows = Array.from({ length: 600 }, (_, n) => `Pooled ${n}`);
    const [imported] = await Promise.all([
      store.books('/import', { body: ['title', ...rows].join('\n') }),
      ...rows.slice(0, 10).map((title) => store.create({ title: `Also ${title}` })),
    ]);
    expect(imported.body).toMatchObject({ created: 600 });
    expect(await store.listAll('q=pooled&limit=1000')).toHaveLength(610);
  });

  it('leaves no setting, lock or prepared statement to the next client', async () => {
    expect(await sessionState()).toEqual(untouched);
  });

  it('has the server end a statement that waits for longer than database.timeout', async () => {
    {
      await using _lock = await holdLock(database.url, 'LOCK TABLE book');
      const reply = store.create({ title: 'Blocked' });
      await expect.poll(() => lockWaiters(database)).toBe(1);
      expect((await reply).status).toBe(503);
      // Had the service merely hung up, the statement would still be waiting.
      await expect.poll(() => lockWaiters(database)).toBe(0);
    }
    expect(await store.listAll('q=blocked')).toEqual([]);
  });
});
