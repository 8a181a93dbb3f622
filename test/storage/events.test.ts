import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { bookEventSchema } from 'bookend/book-store-api';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import {
  type BookStore,
  type OpenBookStore,
  openBookStore,
  startBookStore,
} from '../support/book-store.js';
import { databaseKinds } from '../support/databases.js';
import { ROOT } from '../support/environment.js';
import { readFeed } from '../support/feed.js';
import { call } from '../support/http.js';

const PATIENT = { DATABASE_TIMEOUT: '30s' };
const LIST_PACKAGES = `data:text/javascript;base64,${btoa(`
  import { createRequire } from 'node:module';
  process.on('SIGUSR2', () => {
    const names = Object.keys(createRequire('/').cache).map((path) => path.split('node_modules/').at(-1));
    console.log('loaded', [...new Set(names.map((name) => name.split('/')[0]))].join(' '), 'end');
  });`)}`;
const TRACE = '4bf92f3577b34da6a3ce929d0e0e4736';

describe.each(databaseKinds)('the events of two replicas on %s', (kind) => {
  let store: OpenBookStore;
  let other: BookStore;
  beforeAll(async () => {
    store = await openBookStore(kind, PATIENT);
    other = await startBookStore(store.database.url, {
      ...PATIENT,
      NODE_OPTIONS: `--import=${LIST_PACKAGES}`,
    });
  });
  afterAll(async () => {
    await other?.stop('SIGKILL');
    await store?.close();
  });

  /** All that the other replica's feed tells of `work`: a last write shows that nothing follows. */
  async function eventsOf(work: () => Promise<unknown>) {
    using reader = await readFeed(other.url);
    await work();
    const { body } = await store.create({ title: 'Last' });
    await expect.poll(() => reader.events.at(-1)?.data).toEqual(body);
    return reader.events.slice(0, -1);
  }

  it('tell of each change, with the book as a read gives it', async () => {
    const reads: Awaited<ReturnType<typeof call>>[] = [];
    const events = await eventsOf(async () => {
      const draft = { title: `O'Brien \\ "é" $1\n\ndata: 😀\u2028`, price: '9.90', pages: 3 };
      const path = `/${(await store.create(draft)).body.id}`;
      reads.push(await store.books(path));
      await store.books(path, { method: 'PATCH', json: { author: 'Flann' } });
      reads.push(await store.books(path));
      await store.books(path, { method: 'PUT', json: { title: 'Replaced', price: 10 } });
      reads.push(await store.books(path));
      await store.books(path, { method: 'DELETE' });
    });

    const { id } = reads[0]!.body;
    expect(events.map((event) => bookEventSchema.parse(event))).toEqual(events);
    expect(events.map(({ type, subject, data }) => [type, subject, JSON.stringify(data)])).toEqual([
      ['bookend.book.created', `${id}`, reads[0]!.text],
      ['bookend.book.updated', `${id}`, reads[1]!.text],
      ['bookend.book.updated', `${id}`, reads[2]!.text],
      ['bookend.book.deleted', `${id}`, `{"id":${id}}`],
    ]);
    const sequences = events.map(({ sequence }) => sequence as string);
    expect(sequences).toEqual([...new Set(sequences)].sort());
    expect(sequences.slice(0, 3).map((sequence) => `"${Number(sequence)}"`)).toEqual(
      reads.map(({ headers }) => headers.etag),
    );
    expect(new Set(events.map((event) => event.id)).size).toBe(4);
  });

  it('leave out what was refused, repeated, rehearsed or unchanged', async () => {
    const keyed = [{ title: 'Emma', isbn: '0141439475' }, { 'idempotency-key': 'once' }] as const;
    await store.create(...keyed);
    const path = `/${(await store.create({ title: 'Rival' })).body.id}`;
    const stale = { 'if-match': '"1"' };
    const events = await eventsOf(async () => {
      const replies = [
        await store.create(...keyed),
        await store.create(keyed[0]),
        await store.create({ title: 'Other' }, keyed[1]),
        await store.books(path, { method: 'PATCH', json: { isbn: '0141439475' } }),
        await store.books(path, { method: 'PATCH', json: { pages: 1 }, headers: stale }),
        await store.books(path, { method: 'DELETE', headers: stale }),
        await store.books('/import?dryRun=true', { body: 'title\nRehearsed' }),
        await store.books('/import', { body: 'title\nRival' }),
      ];
      expect(replies.map(({ status }) => status)).toEqual([201, 409, 422, 409, 412, 412, 200, 200]);
    });
    expect(events).toEqual([]);
  });

  it('are stored with their change or not at all', async () => {
    const { body } = await store.create({ title: 'Kept' });
    const before = await store.listAll();
    await store.database.query(
      kind === 'sqlite'
        ? `CREATE TRIGGER refuse BEFORE INSERT ON book_event BEGIN SELECT raise(ABORT, 'no'); END`
        : 'ALTER TABLE book_event_outbox ADD CONSTRAINT refuse CHECK (false) NOT VALID',
    );
    const replies = [
      await store.create({ title: 'Lost' }),
      await store.books(`/${body.id}`, { method: 'PATCH', json: { pages: 1 } }),
      await store.books(`/${body.id}`, { method: 'DELETE' }),
      await store.books('/import', { body: 'title\nLost' }),
    ];
    await store.database.query(
      kind === 'sqlite'
        ? 'DROP TRIGGER refuse'
        : 'ALTER TABLE book_event_outbox DROP CONSTRAINT refuse',
    );
    expect(replies.map(({ status }) => status)).toEqual([500, 500, 500, 500]);
    expect(await store.listAll()).toEqual(before);
  });

  it('name the books that an import created and updated', async () => {
    const { body } = await store.create({ title: 'Walden' });
    const events = await eventsOf(() =>
      store.books('/import', { body: 'title,pages\nWalden,352\nMiddlemarch,880' }),
    );
    const [added] = await store.listAll('q=middlemarch');
    expect(events.map((event) => bookEventSchema.parse(event))).toMatchObject([
      // A row that changes a book found by its title waits for a later batch.
      { type: 'bookend.books.imported', data: { created: [added.id], updated: [] } },
      { type: 'bookend.books.imported', data: { created: [], updated: [body.id] } },
    ]);
  });

  it.each(['read by then', 'not yet read'])(
    'keep a sequence rising when an import brings back a book whose delete is %s',
    async (state) => {
      const { id } = (await store.create({ title: `Lazarus, ${state}` })).body;
      // As a replica whose clock is an hour fast would have left it.
      await store.database.query(`UPDATE book SET version = version + 3600000 WHERE id = ${id}`);
      const before = await readFeed(other.url);
      const lastEventId = await before.position();
      if (state === 'not yet read') before.close();
      await store.books(`/${id}`, { method: 'DELETE' });
      if (state === 'read by then') await before.take(1).finally(before.close);
      await store.books('/import?match=id', { body: `id,title\n${id},Back` });
      const { etag } = (await store.books(`/${id}`)).headers;
      await store.books(`/${id}`, { method: 'PATCH', json: { pages: 1 } });

      using reader = await readFeed(other.url, { lastEventId });
      const [deleted, imported, updated] = await reader.take(3);
      expect(imported.data).toEqual({ created: [id], updated: [] });
      expect(Number(JSON.parse(etag!))).toBeGreaterThan(Number(deleted.sequence));
      expect(Number(updated.sequence)).toBeGreaterThan(Number(JSON.parse(etag!)));
    },
  );

  it('include a reset that is announced as the manual says', async () => {
    const manual = readFileSync(join(ROOT, 'docs/events.md'), 'utf8');
    const [, sql] = new RegExp(`\`\`\`sql\n-- On ${kind}[^\n]*\n([^\`]+)`, 'i').exec(manual)!;
    const events = await eventsOf(() => store.database.query(sql!));
    expect(events.map((event) => bookEventSchema.parse(event))).toMatchObject([
      { type: 'bookend.feed.reset' },
    ]);
  });

  it("carry each request's own trace, also where creates share a statement", async () => {
    const traceOf = (n: number) => `${TRACE.slice(0, -2)}${10 + n}`;
    const traced = (n: number) => ({ traceparent: `00-${traceOf(n)}-00f067aa0ba902b7-01` });
    const events = await eventsOf(async () => {
      await Promise.all(
        Array.from({ length: 20 }, (_, n) =>
          store.create({ title: 'Traced', pages: n }, n % 2 ? traced(n) : {}),
        ),
      );
      await store.books('/import', { body: 'title\nTraced import', headers: traced(21) });
    });
    expect(events).toHaveLength(21);
    for (const { data, traceparent } of events) {
      const n = data.pages ?? 21;
      expect(traceparent?.split('-')[1]).toBe(n % 2 ? traceOf(n) : undefined);
    }
  });

  it('reach a reader who hops between replicas once each, and in order, under racing writes', async () => {
    const replicas = [store, other];
    using steady = await readFeed(store.url);
    let lastEventId = await steady.position();
    const { body: contested } = await store.create({ title: 'Contested' });
    let isWriting = true;
    const writing = Promise.all(
      Array.from({ length: 6 }, async (_, n) => {
        for (let pages = 0; pages < 15; pages++) {
          await replicas[n % 2]!.create({ title: 'Racing' });
          await replicas[n % 2]!.books(`/${contested.id}`, { method: 'PATCH', json: { pages } });
        }
      }),
    ).finally(() => (isWriting = false));
    const total = 1 + 6 * 15 * 2;
    const hopped: unknown[] = [];
    for (let hop = 0; hopped.length < total; hop++) {
      using reader = await readFeed(replicas[hop % 2]!.url, { lastEventId });
      hopped.push(...(await reader.take(isWriting ? 1 : total - hopped.length)));
      lastEventId = reader.lastEventId!;
    }
    await writing;

    expect(hopped).toEqual(await steady.take(total));
    expect(new Set(steady.events.map(({ id }) => id)).size).toBe(total);
    const ofOne = steady.events.filter(({ subject }) => subject === `${contested.id}`);
    const sequences = ofOne.map(({ sequence }) => sequence as string);
    expect(sequences).toEqual([...new Set(sequences)].sort());
    expect(ofOne.at(-1).data).toEqual((await store.books(`/${contested.id}`)).body);
  });

  it('resume from the query, unless the header says otherwise', async () => {
    using first = await readFeed(store.url);
    const query = `?lastEventId=${await first.position()}`;
    for (const title of ['One', 'Two']) await store.create({ title });
    await first.take(2);
    using byQuery = await readFeed(other.url, { query });
    using byHeader = await readFeed(other.url, { query, lastEventId: first.ids[0] });
    expect(await byQuery.take(2)).toEqual(first.events);
    expect(await byHeader.take(1)).toEqual(first.events.slice(1));
  });

  it.each(['nonsense', '1.another', '999999999.ahead', `${'9'.repeat(400)}.a`, "1.'"])(
    'begin with a reset for the id %.20s, and go on from it',
    async (lastEventId) => {
      using reader = await readFeed(other.url, { lastEventId });
      expect(bookEventSchema.parse((await reader.take(1))[0]).type).toBe('bookend.feed.reset');
      const { body } = await store.create({ title: 'After' });
      using resumed = await readFeed(store.url, { lastEventId: reader.ids[0] });
      expect(await resumed.take(1)).toMatchObject([{ data: body }]);
      expect((await reader.take(2)).slice(1)).toEqual(resumed.events);
    },
  );

  it("load no broker's library without a connector", async () => {
    other.child.kill('SIGUSR2');
    await expect.poll(() => other.output()).toMatch(/^loaded .* typeorm .* end$/m);
    expect(other.output()).not.toContain('amqplib');
  });

  it('are in the OpenAPI document', async () => {
    const { body } = await call(`${store.url}/openapi?format=json`);
    expect(body.paths['/restapi/books/events'].get.responses[200].content).toHaveProperty([
      'text/event-stream',
    ]);
  });
});
