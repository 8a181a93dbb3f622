import type { ServerResponse } from 'node:http';
import { expect, it } from 'vitest';
import { book, clientOf, eventually, hangUp, status, stubStore } from '../feed/feed.fixture.js';

const ALL = ['/1', '/2', '?limit=2'];
const updated = (data: object, sequence = '0001') => ({
  type: 'bookend.book.updated',
  subject: '1',
  sequence,
  data,
});
const deleted = { type: 'bookend.book.deleted', subject: '1', data: { id: 1 } };

it('forgets the answers that each kind of event outdates, and no others', async () => {
  const store = await stubStore();
  const client = await clientOf(store);
  const cases: [object | string, string[]][] = [
    [updated(book(1, 'New'), '0002'), ['/2']],
    [{ ...updated({ ...book(1), colour: 'red' }), specversion: '1.1', more: 1 }, ['/2']],
    // These were read after the change, and before its event came.
    [updated(Object.fromEntries(Object.entries(book(1)).toReversed())), ALL],
    [updated(book(1), '0002'), ['/2', '?limit=2']],
    [deleted, ['/2']],
    [{ type: 'bookend.book.created', subject: '1', data: book(1) }, ALL],
    [{ type: 'bookend.books.imported', data: { created: [1], updated: [2, 9] } }, ['/1']],
    [{ type: 'bookend.feed.reset', data: { reason: 'Too far behind.' } }, []],
    [{ type: 'bookend.book.archived', subject: '2' }, ['/1']],
    [{ type: 'bookend.shelf.painted', subject: 'left' }, ALL],
    [{ type: 'bookend.books.imported', data: {} }, []],
    ['not JSON', []],
  ];
  for (const [event, left] of cases) {
    await client.readAll();
    store.publish(event);
    await client.caughtUp();
    expect([event, await client.fallbacks()]).toEqual([event, left]);
  }
  expect(store.asked).toHaveLength(1);
});

it('does not keep an answer that was on its way when the event came', async () => {
  const store = await stubStore();
  const client = await clientOf(store);
  await client.clock.advance(1);
  const held = new Promise<ServerResponse>((hold) => (store.onRead = (_, reply) => hold(reply)));
  const reading = client.books('/1');
  const reply = await held;
  store.publish(updated(book(1, 'New')));
  await client.caughtUp();
  await client.clock.advance(1);
  reply.end(JSON.stringify(book(1)));
  expect((await reading).status).toBe(200);
  expect(await client.fallbacks()).toEqual([]);
});

it('serves on through a gap, backs off quietly, and then learns what it missed', async () => {
  const store = await stubStore();
  const client = await clientOf(store);
  await client.readAll();
  store.onFeed = hangUp;
  store.cutFeeds();
  store.publish(deleted);
  const began = client.clock.now();
  await client.passTimeUntil(() => store.asked.length >= 8, 100);
  expect(client.clock.now() - began).toBeGreaterThan(3000);
  expect(client.logs.filter((line) => /^(warn|error)/.test(line))).toEqual([]);
  expect(await client.fallbacks()).toEqual(ALL);

  store.onFeed = undefined;
  await client.passTimeUntil(() => store.feeds.size === 1);
  await client.caughtUp();
  expect(await client.fallbacks()).toEqual(['/2']);
});

it('leaves a connection that has no heartbeat, and keeps one that has', async () => {
  const store = await stubStore();
  const client = await clientOf(store);
  await client.readAll();
  for (let beat = 0; beat < 4; beat++) {
    for (const feed of store.feeds) feed.write(':\n\n');
    await client.books('/2');
    await client.clock.advance(15_000);
  }
  expect(store.asked).toHaveLength(1);

  store.feeds.clear();
  store.publish(deleted);
  await client.passTimeUntil(() => store.feeds.size === 1, 3000);
  await client.caughtUp();
  expect(await client.fallbacks()).toEqual(['/2']);
  await eventually(() => store.asked[0]?.socket.destroyed).toBe(true);
});

it.each([400, 404, 200])('warns once of a book-store whose feed is a plain %i', async (code) => {
  const store = await stubStore();
  store.onFeed = status(code);
  const client = await clientOf(store);
  await client.readAll();
  await client.passTimeUntil(() => store.asked.length >= 4);
  expect(client.logs.filter((line) => line.startsWith('warn'))).toEqual([
    expect.stringContaining('when asked for its feed'),
  ]);
  expect(await client.fallbacks()).toEqual(ALL);

  // After its upgrade, nothing says what changed before.
  store.onFeed = undefined;
  await client.passTimeUntil(() => store.feeds.size === 1);
  await client.caughtUp();
  expect(await client.fallbacks()).toEqual([]);
});

it('begins to follow before the first read from a book-store that started later', async () => {
  const store = await stubStore();
  store.onFeed = hangUp;
  const client = await clientOf(store);
  await client.passTimeUntil(() => store.asked.length >= 6);
  // A round trip that asks nothing of book-store, in which the client learns of the last failure.
  await client.books('/no-id');
  store.onFeed = undefined;
  store.onRead = (_, reply) => reply.end(JSON.stringify(book(1, `${store.feeds.size} feed`)));
  expect((await client.books('/1')).body.title).toBe('1 feed');
});
