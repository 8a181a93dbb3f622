import { get } from 'node:http';
import { expect, it, onTestFinished } from 'vitest';
import { clientOf, eventually, hangUp, status, stubStore } from './feed.fixture.js';
import { FrameParser } from './frame-parser.js';

async function read(url: string, headers = {}) {
  const reader = { status: 0, text: '', hasEnded: false };
  const request = get(url, { headers }, (reply) => {
    reader.status = reply.statusCode!;
    reply.setEncoding('utf8').on('data', (text) => (reader.text += text));
    reply.on('end', () => (reader.hasEnded = true));
  }).on('error', () => {});
  const leave = () => void request.destroy();
  onTestFinished(leave);
  await eventually(() => reader.status).not.toBe(0);
  const data = () => [...reader.text.matchAll(/^data: (.*)$/gm)].map(([, text]) => text);
  return Object.assign(reader, { data, leave });
}

it('sends the position at once, then each event unchanged, over one shared connection', async () => {
  const store = await stubStore();
  const client = await clientOf(store, { BOOKSTORE_BULKHEAD_VALUE: '1' });
  const readers = await Promise.all(Array.from({ length: 20 }, () => read(client.feedUrl)));
  await eventually(() => store.feeds.size).toBe(1);
  store.publish({ type: 'new.kind', extra: 'é\u2028' });
  for (const reader of readers) {
    await eventually(() => reader.text).toBe(`retry: 1000\n\nid: p0\n\n${store.log[0]}`);
  }
  expect((await client.books('/1')).status).toBe(200);
});

it('resumes from the header, or else the query', async () => {
  const store = await stubStore();
  const client = await clientOf(store);
  for (const data of ['1', '2', '3']) store.publish(data);
  await client.caughtUp();
  const readers = [
    await read(`${client.feedUrl}?lastEventId=p1`),
    await read(`${client.feedUrl}?lastEventId=p1`, { 'last-event-id': 'p2', 'x-request-id': 'r1' }),
    await read(client.feedUrl, { 'last-event-id': 'p3' }),
  ];
  store.publish('4');
  await eventually(() => readers.map(({ data }) => data().join(''))).toEqual(['234', '34', '4']);
  await eventually(() => store.feeds.size).toBe(1);
  expect(store.asked.filter(({ headers }) => headers['x-request-id'] === 'r1')).toEqual([]);
});

it('passes on an id that fits no header, and hangs up when its reader does', async () => {
  const store = await stubStore();
  const client = await clientOf(store);
  store.onFeed = () => {};
  const reader = await read(`${client.feedUrl}?lastEventId=%E2%98%83%0A`);
  await eventually(() => store.asked[1]?.url).toContain('?lastEventId=%E2%98%83%0A');
  reader.leave();
  await eventually(() => store.asked[1]?.socket.destroyed).toBe(true);
});

it.each([
  ['is gone', hangUp],
  ['answers 503', status(503)],
])('skips and repeats nothing for readers old and new while book-store %s', async (_, fault) => {
  const store = await stubStore();
  const client = await clientOf(store);
  const early = await read(client.feedUrl);
  await eventually(() => early.text).toContain('id: p0');
  store.publish('1');
  await eventually(early.data).toEqual(['1']);
  for (const feed of store.feeds) feed.write('id: p2\ndata: half');
  await client.books('/1');
  store.onFeed = fault;
  store.cutFeeds();

  const fresh = await read(client.feedUrl);
  const behind = await read(client.feedUrl, { 'last-event-id': 'p0' });
  await eventually(() => fresh.text).toContain('id: p1');
  store.publish('2');
  store.onFeed = undefined;
  await client.passTimeUntil(() => [early, behind].every(({ data }) => data().includes('2')));
  store.publish('3');
  const readers = [early, fresh, behind];
  await eventually(() => readers.map(({ data }) => data().join(''))).toEqual(['123', '23', '123']);
  expect(readers).toMatchObject(readers.map(() => ({ status: 200, hasEnded: false })));
});

it('gives a new reader every change that is made once it has been answered', async () => {
  const store = await stubStore();
  const client = await clientOf(store);
  // A busy book-store, which comes to the request only after a while.
  store.onFeed = (request, response) => {
    store.onFeed = undefined;
    setTimeout(() => store.serveFeed(request, response), 200);
  };
  const reader = await read(client.feedUrl);
  store.publish('1');
  await eventually(() => reader.text).toContain('id: p1');
  expect(reader.data()).toEqual(['1']);
});

it('starts a new reader from the last known position when book-store hangs', async () => {
  const store = await stubStore();
  const client = await clientOf(store);
  store.onFeed = () => {};
  let reader: Awaited<ReturnType<typeof read>> | undefined;
  void read(client.feedUrl).then((answered) => (reader = answered));
  await client.passTimeUntil(() => reader !== undefined, 100);
  store.publish('1');
  await client.passTimeUntil(() => reader!.text.includes('id: p1'));
  expect(reader!.data()).toEqual(['1']);
});

it('resets a reader who was answered before any position was known', async () => {
  const store = await stubStore();
  store.onFeed = hangUp;
  const client = await clientOf(store);
  const reader = await read(client.feedUrl);
  store.publish('"missed"');
  store.onFeed = undefined;
  await client.passTimeUntil(() => reader.text.includes('id: p1'));
  store.publish('2');
  await eventually(() => reader.data().at(-1)).toBe('2');
  expect(reader.data().map((text) => JSON.parse(text!))).toMatchObject([
    { type: 'bookend.feed.reset' },
    2,
  ]);
});

it('tells a reader that book-store has no feed, in a way that EventSource outlasts', async () => {
  const store = await stubStore();
  store.onFeed = status(400);
  const reader = await read((await clientOf(store)).feedUrl);
  await eventually(() => reader.hasEnded).toBe(true);
  expect([reader.status, reader.text]).toEqual([200, expect.stringContaining('answered 400')]);
});

it('reaches the feed through the proxy of the REST client', async () => {
  const [store, proxy] = [await stubStore(), await stubStore()];
  await clientOf(store, {
    BOOK_STORE_MP_REST_PROXYADDRESS: `127.0.0.1:${proxy.port}`,
  });
  expect(proxy.asked[0]?.url).toBe(`http://127.0.0.1:${store.port}/restapi/books/events`);
});

it('parses frames wherever the chunks divide them, with any line ending', () => {
  const bytes = Buffer.from(
    '\uFEFFid: 1\r\n\r\n: beat\n\nretry: 5\rid:2\revent: e\rdata: é\r\ndata\nother: x\n\ndata: cut',
  );
  for (let at = 0; at <= bytes.length; at++) {
    const parser = new FrameParser();
    const chunks = [bytes.subarray(0, at), bytes.subarray(at)];
    expect(chunks.flatMap((chunk) => parser.feed(chunk))).toEqual([
      { id: '1' },
      { id: '2', event: 'e', data: 'é\n' },
    ]);
  }
  expect(() => new FrameParser().feed(Buffer.alloc(16_000_001, 'x'))).toThrow('over the limit');
});
