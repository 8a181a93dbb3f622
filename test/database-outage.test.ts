import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { type BookStore, openBookStore, startBookStore } from './support/book-store.js';
import {
  connectTo,
  createDatabase,
  lacksPostgres,
  type TestDatabase,
} from './support/databases.js';
import { call } from './support/http.js';
import { startProxy, type TcpProxy } from './support/tcp-proxy.js';

const PASSWORD = 'never-to-be-shown';

describe.skipIf(lacksPostgres)('book-store, when PostgreSQL fails', () => {
  let database: TestDatabase;
  let proxy: TcpProxy;
  let store: BookStore;
  let password: string;
  beforeAll(async () => {
    database = await createDatabase('postgres');
    const url = new URL(database.url);
    proxy = await startProxy(Number(url.port || 5432));
    proxy.refuse();
    url.host = `127.0.0.1:${proxy.port}`;
    password = url.password ||= PASSWORD;
    const env = { DATABASE_TIMEOUT: '1s', DATABASE_POOL_SIZE: '2' };
    store = await startBookStore(url.href, env, { waitFor: '/health/live' });
  });
  afterAll(async () => {
    await store?.stop('SIGKILL');
    await proxy?.close();
    await database?.remove();
  });

  const statusOf = async (path: string) => (await call(store.url + path)).status;

  async function expectOutage() {
    const replies = await Promise.all([
      store.books(),
      store.books('/1'),
      store.books('/export'),
      store.books('/import', { body: 'title\nLost' }),
      store.create({ title: 'Lost' }),
      store.books('/1', { method: 'DELETE' }),
    ]);
    for (const reply of replies) {
      expect(reply).toMatchObject({ status: 503, headers: { 'retry-after': '1' } });
    }
    await expect.poll(() => statusOf('/health/ready')).toBe(503);
    expect([await statusOf('/health/live'), await statusOf('/metrics')]).toEqual([200, 200]);
    expect((await call(`${store.url}/health`)).text + store.output()).not.toContain(password);
  }

  async function expectRecovery() {
    await expect.poll(() => statusOf('/health/ready')).toBe(200);
    await expect.poll(async () => (await store.create({ title: 'Back' })).status).toBe(201);
    await expect.poll(async () => (await store.books('?q=lost')).text).toBe('[]');
  }

  it('starts before it, and migrates when it comes', async () => {
    await expectOutage();
    proxy.pass();
    await expectRecovery();
  });

  it.each([
    ['crashes', 'refuse'],
    ['hangs', 'blackHole'],
  ] as const)('answers 503 while it %s, and recovers unaided', async (_case, failure) => {
    proxy[failure]();
    await expectOutage();
    proxy.pass();
    await expectRecovery();
  });

  it('outlives connections that the server ends', async () => {
    const ended = await database.query(`SELECT pg_terminate_backend(pid) FROM pg_stat_activity
      WHERE datname = current_database() AND application_name = 'book-store'`);
    expect(ended).not.toEqual([]);
    await expectRecovery();
  });

  it('answers 503 while every pooled connection is stuck', async () => {
    {
      await using blocker = await connectTo(database.url);
      await blocker.query('BEGIN; LOCK TABLE book');
      const replies = await Promise.all(
        Array.from({ length: 10 }, () => [
          store.books(),
          store.books('/1'),
          store.books('/export'),
          store.create({ title: 'Lost' }),
        ]).flat(),
      );
      expect(new Set(replies.map(({ status }) => status))).toEqual(new Set([503]));
      expect(await statusOf('/health/live')).toBe(200);
    }
    await expectRecovery();
  });
});

it('refuses writes but serves reads while another program locks the SQLite file', async () => {
  await using store = await openBookStore('sqlite', { DATABASE_TIMEOUT: '1s' });
  await store.create({ title: 'Emma' });
  {
    await using blocker = await connectTo(store.database.url);
    await blocker.query('BEGIN IMMEDIATE');
    const replies = await Promise.all([
      store.create({ title: 'Lost' }),
      store.books('/1', { method: 'PATCH', json: { title: 'Lost' } }),
      store.books('/1', { method: 'DELETE' }),
    ]);
    expect(replies.map(({ status }) => status)).toEqual([503, 503, 503]);
    expect((await store.books('/1')).status).toBe(200);
  }
  expect((await store.create({ title: 'Back' })).body.id).toBe(2);
});
