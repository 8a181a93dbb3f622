import { randomUUID } from 'node:crypto';
import { TestIssuer } from 'bookend/auth/testing';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { type BookStore, startBookStore } from './support/book-store.js';
import { type Client, startClient } from './support/client.js';
import { createDatabase, type TestDatabase } from './support/databases.js';
import { call, type CallOptions } from './support/http.js';
import { scrape, valueIn } from './support/metrics.js';

const issuer = new TestIssuer();
const admin = issuer.as('ada', 'ADMIN');
const [SEEN, UNSEEN, WRITTEN] = ['/1', '/2', '/3'];
let database: TestDatabase, store: BookStore, client: Client;

const startStore = (port?: number) =>
  startBookStore(database.url, { ...issuer.env, LOG_FORMAT: 'json' }, { port });

beforeAll(async () => {
  database = await createDatabase('sqlite');
  store = await startStore();
  client = await startClient(store.url, {
    ...issuer.env,
    // So that every count is exact on a loaded machine: each read gets its three attempts,
    BOOKSTORE_RETRY_MAXDURATION: '60s',
    // and the breaker opens on the last failure of the steps below, not amid them.
    BOOKSTORE_CIRCUITBREAKER_REQUESTVOLUMETHRESHOLD: '23',
    BOOKSTORE_CIRCUITBREAKER_FAILURERATIO: '1',
  });
  for (const title of ['Seen', 'Unseen', 'Written']) await store.create({ title });
  await store.books(SEEN);
  await vi.waitUntil(async () => (await client.books(SEEN)).status === 200, 30_000);
});
afterAll(async () => {
  for (const each of [client, store, database]) await each?.[Symbol.asyncDispose]();
});

const faults = (method: string, json?: object) =>
  call(`${store.url}/admin/faults`, { method, json, headers: admin });

/** From book-store's own log, once a later request shows that the log has caught up. */
async function callsLogged(requestId: string): Promise<number> {
  const marker = randomUUID();
  await call(`${store.url}/admin/faults`, { headers: { ...admin, 'x-request-id': marker } });
  await vi.waitUntil(() => store.output().includes(marker), 20_000);
  const lines = store.output().split('\n');
  return lines.filter((line) => line.includes(requestId) && line.includes('milliseconds')).length;
}

async function counters() {
  const page = await scrape(client.url);
  const ft = (name: string, labels = {}) => valueIn(page, `base_ft_${name}_total`, labels) ?? NaN;
  return {
    retries: ft('retry_retries'),
    timeouts: ft('timeout_calls', { timedOut: 'true' }),
    failures: ft('circuitbreaker_calls', { circuitBreakerResult: 'failure' }),
    refused: ft('circuitbreaker_calls', { circuitBreakerResult: 'circuitBreakerOpen' }),
    opened: ft('circuitbreaker_opened'),
    fallbacks: ft('invocations', { fallback: 'applied', result: 'valueReturned' }),
  };
}

async function breakerIs(state: string): Promise<boolean> {
  const page = await scrape(client.url);
  return valueIn(page, 'base_ft_circuitbreaker_state_current', { state }) === 1;
}

/** Sends the requests together. `counted` has the client's counters that rose, and by how much. */
async function step(...requests: (string | [string, CallOptions])[]) {
  const id = randomUUID();
  const before = await counters();
  const replies = await Promise.all(
    requests.map((request) => {
      const [path, options] = typeof request === 'string' ? [request] : request;
      return client.books(path, { ...options, headers: { ...admin, 'x-request-id': id } });
    }),
  );
  const rises = Object.entries(await counters()).map(
    ([name, value]) => [name, value - before[name as keyof typeof before]] as const,
  );
  return {
    replies,
    statuses: replies.map(({ status, headers }) =>
      headers['x-served-from'] ? `${status} ${headers['x-served-from']}` : status,
    ),
    counted: Object.fromEntries(rises.filter(([, rise]) => rise !== 0)),
    calls: () => callsLogged(id),
  };
}

const PATCH: [string, CallOptions] = [WRITTEN, { method: 'PATCH', json: { pages: 1 } }];

describe('the client, step by step, while book-store', () => {
  it('refuses: each 4xx costs one call, and none counts against the breaker', async () => {
    for (let round = 0; round < 8; round++) {
      const { statuses, counted, calls } = await step('/998', '/999', '?after=nonsense');
      expect([statuses, await calls(), counted]).toEqual([[404, 404, 400], 3, {}]);
    }
  });

  it('is slow: reads and exports time out thrice, and a PATCH once', async () => {
    expect((await faults('PUT', { delay: '60s', duration: '5m' })).status).toBe(200);
    const { replies, statuses, counted, calls } = await step(SEEN, UNSEEN, '/export', PATCH);
    expect(statuses).toEqual(['200 fallback', 504, 504, 504]);
    expect(replies[0]?.body.title).toBe('Seen');
    expect(Number(replies[0]?.headers.age)).toBeGreaterThanOrEqual(3);
    expect(counted).toEqual({ retries: 6, timeouts: 10, failures: 10, fallbacks: 1 });
    await expect.poll(calls).toBe(10);
    expect((await call(`${store.url}/health/ready`)).status).toBe(200);
  });

  it('fails: reads are tried thrice, then fall back or get 502', async () => {
    await faults('PUT', { errorRate: 1, duration: '5m' });
    const { replies, statuses, counted, calls } = await step(SEEN, UNSEEN, PATCH);
    expect(statuses).toEqual(['200 fallback', 502, 502]);
    expect(replies[1]?.body.detail).toContain('on purpose');
    expect([await calls(), counted]).toEqual([7, { retries: 4, failures: 7, fallbacks: 1 }]);
  });

  it('is killed: reads fall back or get 503, until the breaker opens', async () => {
    await store.stop('SIGKILL');
    const { replies, statuses, counted } = await step(SEEN, UNSEEN);
    expect(statuses).toEqual(['200 fallback', 503]);
    expect(replies[1]?.headers['retry-after']).toBe('1');
    expect(counted).toEqual({ retries: 4, failures: 6, fallbacks: 1, opened: 1 });
  });

  it('stays away: the open breaker lets no call out, and the client stays ready', async () => {
    const { replies, statuses, counted } = await step(SEEN, UNSEEN, PATCH);
    expect(statuses).toEqual(['200 fallback', 503, 503]);
    expect(replies[1]?.headers['retry-after']).toMatch(/^[1-5]$/);
    expect(counted).toEqual({ refused: 3, fallbacks: 1 });
    expect(await breakerIs('open')).toBe(true);
    expect((await call(`${client.url}/health/ready`)).status).toBe(200);
    expect((await call(`${client.url}/health/well`)).status).toBe(503);
  });

  it('is back: one trial closes the breaker, and answers are fresh again', async () => {
    store = await startStore(store.port);
    await store.books(SEEN, { method: 'PATCH', json: { title: 'Seen anew' } });
    await expect.poll(async () => (await client.books(SEEN)).body.title).toBe('Seen anew');
    expect(await breakerIs('closed')).toBe(true);
    const { statuses, counted, calls } = await step(SEEN, UNSEEN, PATCH);
    expect([statuses, await calls(), counted]).toEqual([[200, 200, 200], 3, {}]);
  });

  it('has been through all that: the log tells the story', () => {
    for (const line of [
      'Retrying BookStore/get after TimeoutError: attempt 2',
      'Retrying BookStore/get after HttpStatusError: attempt 3',
      'Retrying BookStore/get after ConnectionError',
      'Served a fallback',
      'BookStore went from closed to open',
      'BookStore went from halfOpen to closed',
    ]) {
      expect(client.output()).toContain(line);
    }
    expect(client.output()).not.toContain(admin.authorization.slice(-40));
  });
});

describe('the fault switch', () => {
  it('refuses a bad value by name, and ends when told or by itself', async () => {
    expect((await faults('PUT', { errorRate: 5 })).body.detail).toContain('errorRate must be');
    await faults('PUT', { errorRate: 1 });
    expect((await store.books(SEEN)).status).toBe(500);
    await faults('DELETE');
    expect((await store.books(SEEN)).status).toBe(200);

    await faults('PUT', { errorRate: 1, duration: 50 });
    await expect.poll(async () => (await store.books(SEEN)).status).toBe(200);
    expect((await faults('GET')).body).toEqual({ delay: 0, errorRate: 0, remaining: 0 });
  });

  it('has a companion that fails readiness and sheds connections, but serves on', async () => {
    const unready = (seconds: number) =>
      call(`${store.url}/admin/unhealthy?seconds=${seconds}`, { method: 'POST', headers: admin });
    const state = async () => {
      const { status, headers } = await store.books(SEEN);
      return [(await call(`${store.url}/health/ready`)).status, status, headers.connection];
    };
    await unready(600);
    await expect.poll(state).toEqual([503, 200, 'close']);
    await unready(0);
    await expect.poll(state).toEqual([200, 200, 'keep-alive']);
  });

  it('is absent outside the dev profile', async () => {
    await using plain = await startBookStore(database.url, {
      ...issuer.env,
      MP_CONFIG_PROFILE: undefined,
    });
    expect((await call(`${plain.url}/admin/faults`, { headers: admin })).status).toBe(404);
  });
});
