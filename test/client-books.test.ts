import type { RequestListener } from 'node:http';
import { TestIssuer } from 'bookend/auth/testing';
import { afterAll, beforeAll, beforeEach, describe, expect, it } from 'vitest';
import { type BookStore, nextPath, startBookStore } from './support/book-store.js';
import { type Client, PATIENT, type Relay, startClient, startRelay } from './support/client.js';
import { call } from './support/http.js';
import { metricValue } from './support/metrics.js';
import { httpServer } from './support/probed-servers.js';

const issuer = new TestIssuer();
const admin = issuer.as('ada', 'ADMIN');
let store: BookStore, relay: Relay, probes: Relay, client: Client;

beforeAll(async () => {
  store = await startBookStore('sqlite:books.db', { ...issuer.env, AUTH_OPEN_WRITES: 'false' });
  relay = await startRelay(store.port);
  // The client also checks health unasked, which must not count among the calls to `relay`.
  probes = await startRelay(store.port);
  // The failures of one test must not open the breaker on the next.
  const breaker = { BOOKSTORE_CIRCUITBREAKER_REQUESTVOLUMETHRESHOLD: '1000' };
  client = await startClient(relay.url, {
    ...issuer.env,
    ...PATIENT,
    ...breaker,
    BOOK_STORE_MANAGEMENT_MP_REST_URL: probes.url,
  });
});
afterAll(() =>
  Promise.all([client, relay, probes, store].map((each) => each?.[Symbol.asyncDispose]())),
);
beforeEach(() => [relay, probes].forEach((each) => each.play()));

const add = async (book: object) => (await client.create(book, admin)).body;
const write = (method: string, id: number, json?: object, headers = {}) =>
  client.books(`/${id}`, { method, json, headers: { ...admin, ...headers } });
const importing = (body: string, query = '') =>
  client.books(`/import${query}`, { body, headers: { ...admin, 'content-type': 'text/csv' } });
const titles = async (query: string) => (await client.listAll(query)).map(({ title }) => title);

const answer =
  (status: number, body: unknown = {}, headers = {}): RequestListener =>
  (_request, response) =>
    response
      .writeHead(status, { 'content-type': 'application/json', ...headers })
      .end(typeof body === 'string' ? body : JSON.stringify(body));

describe('the catalogue through the client', () => {
  it('is searched, filtered, sorted and paged', async () => {
    await add({ title: 'Stone', author: 'Mary GrandPré', language: 'en', isbn: '0-439-55493-4' });
    await add({ title: 'Pierre & 100%', author: 'Mary GrandPré', language: 'fr' });
    await add({ title: 'Chamber', author: 'Mary GrandPré', language: 'en' });

    expect(await titles('q=grandp&sort=-title&limit=1')).toEqual([
      'Stone',
      'Pierre & 100%',
      'Chamber',
    ]);
    expect(await titles('author=mary+grandpre&language=en&limit=1')).toEqual(['Stone', 'Chamber']);
    expect(await titles('isbn=9780439554930')).toEqual(['Stone']);
    expect(await titles(`q=${encodeURIComponent('pierre & 100%')}`)).toEqual(['Pierre & 100%']);
  });

  it('is ranked and counted', async () => {
    for (const title of ['Lost Atolls', 'Atoll']) await add({ title });
    expect(await titles('q=atoll&sort=relevance&limit=1')).toEqual(['Atoll', 'Lost Atolls']);
    expect((await client.books('?q=atoll&count=true&limit=1')).headers['x-total-count']).toBe('2');
  });

  it('has ETags: 304 for a match, and one winner among ten updates', async () => {
    const created = await client.create({ title: 'Contested' }, admin);
    const { etag } = created.headers;
    const { id } = created.body;
    const unchanged = await client.books(`/${id}`, { headers: { 'if-none-match': etag! } });
    expect(unchanged).toMatchObject({ status: 304, text: '', headers: { etag } });

    const updates = await Promise.all(
      Array.from({ length: 10 }, (_, pages) => write('PATCH', id, { pages }, { 'if-match': etag })),
    );
    expect(updates.map(({ status }) => status).sort((a, b) => a - b)).toEqual([
      200,
      ...Array(9).fill(412),
    ]);
    expect((await write('DELETE', id, undefined, { 'if-match': etag })).status).toBe(412);
  });

  it("honours the caller's Idempotency-Key", async () => {
    const headers = { ...admin, 'idempotency-key': 'once' };
    const first = await client.create({ title: 'Keyed' }, headers);
    const second = await client.create({ title: 'Keyed' }, headers);
    expect([first.status, second.status, second.body.id]).toEqual([201, 201, first.body.id]);
    expect((await client.create({ title: 'Another' }, headers)).status).toBe(422);
  });

  it('imports a file past the limit for JSON bodies, and exports what book-store does', async () => {
    const rows = Array.from({ length: 600 }, (_, n) => `Volume ${n},${'x'.repeat(2000)}`);
    const file = ['title,description', ...rows].join('\n');
    expect((await importing(file, '?dryRun=true')).body).toMatchObject({ created: 600 });
    expect(await titles('q=volume')).toEqual([]);
    expect((await importing(file)).body).toMatchObject({ created: 600, rejected: 0 });

    for (const path of ['/export', '/export?format=json']) {
      const [through, direct] = [await client.books(path), await store.books(path)];
      expect(through.text).toContain('Volume 599');
      expect(through.text).toBe(direct.text);
      expect(through.headers['content-disposition']).toBe(direct.headers['content-disposition']);
    }
  });

  it("passes book-store's refusals on as they are, after one call each", async () => {
    const taken = { title: 'Taken', isbn: '978-0-14-143947-1' };
    await add(taken);
    const requests = [
      [404, '/999999', {}],
      [400, '?after=nonsense', {}],
      [409, '', { json: taken, headers: admin }],
      [400, '/import', { body: 'a,b\n1,2', headers: admin }],
    ] as const;
    for (const [status, path, options] of requests) {
      const calls = relay.play();
      const { body } = await store.books(path, options);
      expect(await client.books(path, options)).toMatchObject({ status, body });
      expect(calls).toHaveLength(1);
    }
  });

  it('refuses none of 256 requests that are under way at once', async () => {
    const { id } = await add({ title: 'Popular' });
    const held: (() => void)[] = [];
    relay.play((request, response) => {
      if (held.push(() => relay.pass(request, response)) === 256) held.forEach((go) => go());
    });
    const replies = await Promise.all(Array.from({ length: 256 }, () => client.books(`/${id}`)));
    const fresh = replies.filter(({ status, headers }) => status === 200 && !headers.age);
    expect(fresh).toHaveLength(256);
    const rejected = { method: 'BookStore', bulkheadResult: 'rejected' };
    expect(await metricValue(client.url, 'base_ft_bulkhead_calls_total', rejected)).toBe(0);
  });
});

describe('a write whose reply is lost', () => {
  it('leaves exactly one record of a POST, which is repeated under the same key', async () => {
    const calls = relay.play(relay.loseReply, relay.pass);
    const created = await client.create({ title: 'Unrepeated' }, admin);
    expect(created.status).toBe(201);
    expect(await store.listAll('q=unrepeated')).toEqual([created.body]);
    const keys = calls.map(({ headers }) => headers['idempotency-key']);
    expect(keys).toEqual([expect.any(String), keys[0]]);
  });

  it('leaves one record even when every reply is lost, and says that it may have', async () => {
    const calls = relay.play(relay.loseReply);
    const { status, body } = await client.create({ title: 'Unheard' }, admin);
    expect([status, calls.length]).toEqual([503, 3]);
    expect(body.detail).toContain('may have been carried out');
    expect(await store.listAll('q=unheard')).toHaveLength(1);
  });

  it('is not repeated as a PATCH, and the old book is no fallback afterwards', async () => {
    const { id } = await add({ title: 'Before' });
    await client.books(`/${id}`);
    const calls = relay.play(relay.loseReply);
    expect([(await write('PATCH', id, { title: 'After' })).status, calls.length]).toEqual([503, 1]);
    expect((await client.books(`/${id}`)).status).toBe(503);
  });

  it('counts as done for a DELETE whose repeat finds nothing', async () => {
    const { id } = await add({ title: 'Doomed' });
    const calls = relay.play(relay.loseReply, relay.pass);
    expect([(await write('DELETE', id)).status, calls.length]).toEqual([204, 2]);
  });
});

describe('a fallback', () => {
  it('never holds a book that was changed, deleted or imported over through the client', async () => {
    const [kept, changed, deleted] = [
      await add({ title: 'Shelved kept' }),
      await add({ title: 'Shelved changed' }),
      await add({ title: 'Shelved deleted' }),
    ];
    const reads = [`/${kept.id}`, `/${changed.id}`, `/${deleted.id}`, '?q=shelved'];
    const whileFailing = async () => {
      relay.play(answer(500));
      const replies = await Promise.all(reads.map((path) => client.books(path)));
      relay.play();
      return replies.map(({ status }) => status);
    };
    await Promise.all(reads.map((path) => client.books(path)));
    expect(await whileFailing()).toEqual([200, 200, 200, 200]);

    await write('PUT', changed.id, { title: 'Moved' });
    await write('DELETE', deleted.id);
    expect(await whileFailing()).toEqual([200, 502, 502, 502]);

    await importing('title,pages\nShelved kept,7');
    expect(await whileFailing()).toEqual([502, 502, 502, 502]);
  });

  it('answers only the same request, honours If-None-Match, and is not to be stored', async () => {
    const { id } = await add({ title: 'Marked' });
    const { etag } = (await client.books(`/${id}`)).headers;
    await client.books('?q=marked');
    relay.play(answer(500));
    expect(await client.books(`/${id}`, { headers: { 'if-none-match': etag! } })).toMatchObject({
      status: 304,
      headers: { 'x-served-from': 'fallback', 'cache-control': 'no-store' },
    });
    expect((await client.books('?q=marked')).status).toBe(200);
    expect((await client.books('?q=marked&limit=1')).status).toBe(502);
  });
});

describe('an odd reply', () => {
  it.each([
    ['is not JSON', answer(200, '<html>')],
    ['breaks the contract', answer(200, { id: 'one' })],
    ['has another status', answer(202)],
  ])('that %s is a 502 after one call', async (_flaw, handler) => {
    const calls = relay.play(handler);
    expect([(await client.books('/777777')).status, calls.length]).toEqual([502, 1]);
  });

  it('keeps fields that the client does not know, and links that point at the client', async () => {
    const book = { ...(await add({ title: 'Newer' })), rating: 5 };
    const inside = 'http://book-store.internal:8080/v2/restapi/books';
    relay.play(
      answer(200, [book], { link: `<${inside}?after=x>; rel="next"` }),
      answer(201, book, { location: `${inside}/${book.id}` }),
    );
    const page = await client.books('?q=newer');
    expect([page.body, nextPath(page.headers)]).toEqual([[book], '/restapi/books?after=x']);
    const created = await client.create({ title: 'Newer' }, admin);
    expect(created.headers.location).toBe(`/restapi/books/${book.id}`);
  });

  it('that asks for a wait past the deadline is passed on at once', async () => {
    const calls = relay.play(answer(503, {}, { 'retry-after': '120' }));
    const { status, headers } = await client.books('/777777');
    expect([status, headers['retry-after'], calls.length]).toEqual([503, '120', 1]);
  });

  it('that redirects takes the token to no other host', async () => {
    let visits = 0;
    await using other = await httpServer((_request, response) => response.end(String(++visits)));
    const calls = relay.play(answer(307, {}, { location: `http://127.0.0.1:${other.port}/` }));
    const { status } = await client.create({ title: 'Lured' }, { ...admin, cookie: 'a=b' });
    expect([status, visits]).toEqual([502, 0]);
    expect(calls.map(({ headers }) => [headers.authorization, headers.cookie])).toEqual([
      [admin.authorization, undefined],
    ]);
  });

  it('is retried for an export until it begins, and never passes for a whole file', async () => {
    const calls = relay.play(answer(500), (_request, response) =>
      response.write('title\nHalf', () => response.socket?.end()),
    );
    const outcome = await call(`${client.url}/restapi/books/export`).then(
      ({ status }) => status,
      () => 'broken off',
    );
    expect(outcome).toBeOneOf(['broken off', 503]);
    expect(calls).toHaveLength(2);
  });
});

it("checks book-store's readiness at its management address, and reads only if none is there", async () => {
  const checked = async (readiness: number) => {
    const calls = [probes.play(answer(readiness)), relay.play()];
    const { status } = await call(`${client.url}/health/well`);
    return [status, ...calls.flat().map(({ url }) => url)];
  };
  await expect.poll(() => checked(200)).toEqual([200, '/health/ready']);
  await expect.poll(() => checked(503)).toEqual([503, '/health/ready']);
  await expect.poll(() => checked(404)).toEqual([200, '/health/ready', '/restapi/books?limit=1']);
});

it('answers 503 or a fallback at once while its bulkhead is full', async () => {
  await using narrow = await startClient(relay.url, {
    ...PATIENT,
    BOOKSTORE_BULKHEAD_VALUE: '1',
    BOOK_STORE_MANAGEMENT_MP_REST_URL: probes.url,
  });
  await narrow.books('?limit=1');
  let release = () => {};
  const calls = relay.play((request, response) => (release = () => relay.pass(request, response)));
  const first = narrow.books('?limit=2');
  await expect.poll(() => calls.length).toBe(1);

  expect((await narrow.books('?limit=1')).headers['x-served-from']).toBe('fallback');
  expect(await narrow.books('?limit=3')).toMatchObject({
    status: 503,
    headers: { 'retry-after': '1' },
    body: { detail: expect.stringContaining('bulkhead') },
  });
  release();
  expect([(await first).status, calls.length]).toEqual([200, 1]);
});
