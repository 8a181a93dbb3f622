import { TestIssuer } from 'bookend/auth/testing';
import { EventSource } from 'eventsource';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { type BookStore, startBookStore } from './support/book-store.js';
import { type Client, PATIENT, startClient } from './support/client.js';
import { createDatabase, type TestDatabase } from './support/databases.js';
import { readFeed } from './support/feed.js';
import { metricValue } from './support/metrics.js';

const issuer = new TestIssuer();
let database: TestDatabase, store: BookStore, client: Client;

beforeAll(async () => {
  database = await createDatabase('sqlite');
  store = await startBookStore(database.url, issuer.env);
  client = await startClient(store.url, {
    ...PATIENT,
    BOOKSTORE_CIRCUITBREAKER_REQUESTVOLUMETHRESHOLD: '1000',
  });
});
afterAll(async () => {
  for (const each of [client, store, database]) await each?.[Symbol.asyncDispose]();
});

const add = async (title: string) => (await store.create({ title })).body.id;
const eventually = <T>(look: () => T) => expect.poll(look, { timeout: 30_000 });

it('gives the same events and ids as book-store, which sees one reader for many', async () => {
  using direct = await readFeed(store.url);
  const relayed = await Promise.all(Array.from({ length: 10 }, () => readFeed(client.url)));
  onTestFinished(() => relayed.forEach((reader) => reader.close()));
  await Promise.all([direct, ...relayed].map((reader) => reader.position()));
  for (const title of ['One', 'Two']) await add(title);
  await direct.take(2);
  for (const reader of relayed) {
    expect([await reader.take(2), reader.ids]).toEqual([direct.events, direct.ids]);
  }
  await eventually(() => metricValue(store.url, 'sse_readers')).toBe(2);

  using resumed = await readFeed(client.url, { lastEventId: direct.ids[0] });
  expect(await resumed.take(1)).toEqual([direct.events[1]]);
  using lost = await readFeed(client.url, { query: '?lastEventId=nonsense' });
  expect(await lost.take(1)).toMatchObject([{ type: 'bookend.feed.reset' }]);
});

it('outlasts a crash of book-store, with no stale fallback and no event lost', async () => {
  const [kept, changed, fresh] = [await add('Kept'), await add('Changed'), await add('Fresh')];
  const titles: string[] = [];
  using position = await readFeed(store.url);
  const from = encodeURIComponent(await position.position());
  const source = new EventSource(`${client.url}/restapi/books/events?lastEventId=${from}`);
  onTestFinished(() => source.close());
  source.addEventListener('message', ({ data }) => titles.push(JSON.parse(data).data.title));

  const rename = (id: number, title: string) =>
    store.books(`/${id}`, { method: 'PATCH', json: { title } });
  await rename(fresh, 'Renamed');
  const reads = [`/${kept}`, `/${changed}`, `/${fresh}`, '?q=renamed'];
  await Promise.all(reads.map((path) => client.books(path)));
  await rename(changed, 'Moved');
  await eventually(() => titles).toEqual(['Renamed', 'Moved']);
  await eventually(() => metricValue(store.url, 'sse_readers')).toBe(2);

  await store.stop('SIGKILL');
  const replies = await Promise.all(reads.map((path) => client.books(path)));
  expect(replies.map(({ status }) => status)).toEqual([200, 503, 200, 200]);

  store = await startBookStore(database.url, issuer.env, { port: store.port });
  await add('After');
  await eventually(() => titles).toEqual(['Renamed', 'Moved', 'After']);
});

it('ends its streams at shutdown, and does not wait for them', async () => {
  using reader = await readFeed(client.url);
  await reader.position();
  expect(await client.stop()).toBe(0);
  await eventually(() => reader.response.complete).toBe(true);
  expect(client.output()).not.toMatch(/Cutting off|Not everything closed/);
});
