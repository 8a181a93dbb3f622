import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { type BookStore, booksAt, startBookStore } from './support/book-store.js';
import { createDatabase, lacksPostgres, type TestDatabase } from './support/databases.js';
import { freePort, lacksCommand } from './support/environment.js';
import { call } from './support/http.js';
import { scrape, valueIn } from './support/metrics.js';
import { type Service, startService } from './support/processes.js';
import { startPrometheus } from './support/prometheus.js';
import { startProxy, type TcpProxy } from './support/tcp-proxy.js';

const PROMETHEUS_3_ACCEPT =
  'application/openmetrics-text;version=1.0.0;escaping=allow-utf-8;q=0.6,application/openmetrics-text;version=0.0.1;q=0.5,text/plain;version=1.0.0;escaping=allow-utf-8;q=0.4,text/plain;version=0.0.4;q=0.3,*/*;q=0.2';

let database: TestDatabase;
let toDatabase: TcpProxy | undefined;
let toStore: TcpProxy;
let store: BookStore;
let client: Service;
let primes: Service;

const startClient = (port: number, env = {}) =>
  startService('book-store-client', {
    env: {
      MP_CONFIG_PROFILE: 'dev',
      BOOK_STORE_MP_REST_URL: `http://127.0.0.1:${port}/restapi`,
      ...env,
    },
    // So that a slow machine causes no retry, which book-store would count.
    args: ['-DTimeout/value=20000'],
    waitFor: '/health/live',
  });

beforeAll(async () => {
  database = await createDatabase(lacksPostgres ? 'sqlite' : 'postgres');
  const url = new URL(database.url);
  if (!lacksPostgres) {
    toDatabase = await startProxy(Number(url.port || 5432));
    url.port = String(toDatabase.port);
  }
  store = await startBookStore(url.href);
  toStore = await startProxy(store.port);
  client = await startClient(toStore.port);
  primes = await startService('prime-checker');
});
afterAll(async () => {
  await Promise.all([store, client, primes].map((service) => service?.stop('SIGKILL')));
  await Promise.all([toStore?.close(), toDatabase?.close()]);
  await database?.remove();
});

it.skipIf(lacksCommand('prometheus'))('Prometheus counts what the three services did', async () => {
  await using prometheus = await startPrometheus({
    jobs: { store: store.url, client: client.url, primes: primes.url },
  });
  const { books, create } = booksAt(client.url);
  for (const title of ['Dune', 'Emma', 'Ulysses', '']) await create({ title });
  for (const path of ['', '', '/1', '/2', '/3', '/3', '/404']) await books(path);
  for (const path of ['prime/97', 'prime/91', 'registry', 'duplicates2', 'lost/1', 'lost/2']) {
    await call(`${primes.url}/${path}`);
  }

  const requests = 'http_server_request_duration_seconds';
  const byId = 'route="/restapi/books/:id"';
  const expected = {
    'sum(up)': 3,
    application_create_books_total: 3,
    application_books_in_store: 3,
    application_get_all_books_seconds_count: 2,
    application_getBook_total: 5,
    [`${requests}_count{job="client",${byId},status="404"}`]: 1,
    [`${requests}_count{job="client",method="POST",status="400"}`]: 1,
    [`sum(${requests}_bucket{${byId},status="200",le="+Inf"})`]: 8,
    [`${requests}_count{job="primes",route="unmatched"}`]: 2,
    'sum(base_ft_invocations_total{method=~"BookStore.get"})': 5,
    application_PrimeChecker_performedChecks_total: 2,
    application_PrimeChecker_highestPrimeNumberSoFar: 97,
    application_programmaticCounter_total: 42,
    'application_duplicatedCounter_total{type="copy"}': 1,
    'health_check_status{check="bookservice"}': 1,
    'sum(health_ready)': 3,
  };
  for (const [query, value] of Object.entries(expected)) {
    await expect.poll(() => prometheus.value(query), { message: query }).toBe(value);
  }
});

it('gives Prometheus 3 a format that it asks for, under a type that it knows', async () => {
  for (const { url } of [store, client, primes]) {
    const reply = await call(`${url}/metrics`, { headers: { accept: PROMETHEUS_3_ACCEPT } });
    expect(reply.headers['content-type']).toBe('text/plain; version=0.0.4; charset=utf-8');
    expect(valueIn(reply.text, 'health_ready')).toBeDefined();
    expect(reply.text.endsWith('\n')).toBe(true);
  }
});

describe("the client's check bookservice", () => {
  const check = async ({ url }: Service) => {
    const { status, body } = await call(`${url}/health`);
    const { data } = body.checks.find(({ name }: any) => name === 'bookservice');
    return [status, data.service];
  };
  const readiness = async ({ url }: Service) => (await call(`${url}/health/ready`)).status;

  it.each(['refuse', 'blackHole'] as const)('is DOWN, the client ready: %s', async (fail) => {
    await expect.poll(() => check(client)).toEqual([200, 'available']);
    toStore[fail]();
    await expect.poll(() => check(client)).toEqual([503, 'not available']);
    expect(await readiness(client)).toBe(200);
    toStore.refuse();
    toStore.pass();
    await expect.poll(() => check(client)).toEqual([200, 'available']);
  });

  it('decides readiness when told to, also for a book-store with a management port', async () => {
    await using own = await createDatabase('sqlite');
    await using apart = await startBookStore(own.url, { MANAGEMENT_PORT: `${await freePort()}` });
    const env = { HEALTH_CHECKS_BOOKSERVICE_KINDS: 'readiness' };
    await using strict = await startClient(apart.port, env);
    await expect.poll(() => readiness(strict)).toBe(200);
    await apart.stop();
    await expect.poll(() => readiness(strict)).toBe(503);
  });
});

it.skipIf(lacksPostgres).each(['refuse', 'blackHole'] as const)(
  'with the database down, /metrics lacks one gauge and book-store is live but not ready: %s',
  async (fail) => {
    const gauges = async () => {
      const page = await scrape(store.url);
      return {
        books: valueIn(page, 'application_books_in_store') !== undefined,
        reads: valueIn(page, 'application_getBook_total') !== undefined,
        database: valueIn(page, 'health_check_status', { check: 'database' }),
      };
    };
    toDatabase![fail]();
    await expect.poll(gauges).toEqual({ books: false, reads: true, database: 0 });
    expect((await call(`${store.url}/health/ready`)).status).toBe(503);
    expect((await call(`${store.url}/health/live`)).status).toBe(200);
    toDatabase!.pass();
    await expect.poll(gauges).toEqual({ books: true, reads: true, database: 1 });
  },
);
