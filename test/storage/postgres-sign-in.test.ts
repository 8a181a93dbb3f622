import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { type BookStore, startBookStore } from '../support/book-store.js';
import { connectTo } from '../support/databases.js';
import { lacksCommand } from '../support/environment.js';
import { call } from '../support/http.js';
import {
  type GuardedPostgres,
  lacksProgram,
  startGuardedPostgres,
} from '../support/postgres-server.js';

const PASSWORD = '50%off';
const isSkipped = lacksProgram('initdb') || lacksCommand('openssl');

describe.skipIf(isSkipped)('book-store, signing in to PostgreSQL', () => {
  let server: GuardedPostgres;
  beforeAll(async () => void (server = await startGuardedPostgres(PASSWORD)));
  afterAll(() => server?.stop());

  function start({ password = PASSWORD, host = 'localhost', query = '' }) {
    const url = `postgres://owner:${password}@${host}:${server.port}/postgres${query}`;
    return startBookStore(url, { LOG_LEVEL: 'debug' }, { waitFor: '/health/live' });
  }

  /** Also sees that no password, as typed or encoded, and no stack trace is shown. */
  async function expectOutcome(store: BookStore, logged: RegExp, status: number) {
    await expect.poll(() => store.output()).toMatch(logged);
    expect(store.output()).not.toMatch(/^\s+at |Warning:/m);
    const reply = await store.create({ title: 'Emma' });
    expect(reply.status).toBe(status);
    const health = await call(`${store.url}/health`);
    expect(reply.text + health.text + store.output()).not.toMatch(/%(25)?off/);
  }

  it('says that a password is wrong', async () => {
    await using store = await start({ password: '60%off' });
    await expectOutcome(store, /password authentication failed for user/, 503);
  });

  it('advises sslrootcert for a certificate from a private authority', async () => {
    await using store = await start({ query: '?sslmode=require' });
    await expectOutcome(store, /add sslrootcert=/, 503);
  });

  it(`connects by TLS once it has that, with the password ${PASSWORD}`, async () => {
    await using store = await start({
      query: `?sslmode=require&sslrootcert=${server.authorityFile}`,
    });
    await expectOutcome(store, /Connected to PostgreSQL/, 201);
    await using observer = await connectTo(server.url);
    const links = await observer.query(`SELECT DISTINCT ssl FROM pg_stat_ssl
      JOIN pg_stat_activity USING (pid) WHERE application_name = 'book-store'`);
    expect(links).toEqual([{ ssl: true }]);
  });

  it('refuses a certificate for another host, and says so', async () => {
    const query = `?sslmode=require&sslrootcert=${server.authorityFile}`;
    await using store = await start({ host: '127.0.0.1', query });
    await expectOutcome(store, /use a host name that is on the server's certificate/, 503);
  });

  it('takes the same password percent-encoded', async () => {
    await using store = await start({ password: encodeURIComponent(PASSWORD) });
    await expectOutcome(store, /Connected to PostgreSQL/, 201);
  });
});
