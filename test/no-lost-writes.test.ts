import { execFileSync } from 'node:child_process';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { type BookStore, openBookStore, startBookStore } from './support/book-store.js';
import {
  connectTo,
  createDatabase,
  databaseKinds,
  lacksPostgres,
  type TestDatabase,
} from './support/databases.js';
import { lacksCommand } from './support/environment.js';
import { metricValue } from './support/metrics.js';

// A loaded machine must not turn a wait for the other replica into a 503.
const PATIENT = { DATABASE_TIMEOUT: '30s' };
const times = <T>(count: number, make: (n: number) => Promise<T>) =>
  Promise.all(Array.from({ length: count }, (_, n) => make(n)));
const statusesOf = (replies: { status: number }[]) =>
  replies.map(({ status }) => status).sort((a, b) => a - b);

/** Makes PostgreSQL refuse a book with this title, with this SQLSTATE. */
const failOnPostgres = (title: string, code: string) => `
  CREATE FUNCTION fail_${code}() RETURNS trigger LANGUAGE plpgsql
    AS $$ BEGIN RAISE 'refused' USING ERRCODE = '${code}'; END $$;
  CREATE TRIGGER fail_${code} BEFORE INSERT ON book FOR EACH ROW
    WHEN (new.title = '${title}') EXECUTE FUNCTION fail_${code}()`;

describe.each(databaseKinds)('two replicas on %s', (kind) => {
  let database: TestDatabase;
  const replicas: BookStore[] = [];
  const replica = (n: number) => replicas[n % 2]!;
  beforeAll(async () => {
    database = await createDatabase(kind);
    await times(2, async (n) => (replicas[n] = await startBookStore(database.url, PATIENT)));
  });
  afterAll(async () => {
    await Promise.all(replicas.map((each) => each.stop('SIGKILL')));
    await database?.remove();
  });

  it('let one of ten updates with the same If-Match win', async () => {
    const { body, headers } = await replica(0).create({ title: 'Contested' });
    const replies = await times(10, (n) =>
      replica(n).books(`/${body.id}`, {
        method: n < 5 ? 'PUT' : 'PATCH',
        json: { title: `Writer ${n}` },
        headers: { 'if-match': headers.etag! },
      }),
    );
    expect(statusesOf(replies)).toEqual([200, ...Array(9).fill(412)]);
    const winner = replies.find(({ status }) => status === 200)!;
    expect(await replica(1).books(`/${body.id}`)).toMatchObject({
      body: winner.body,
      headers: { etag: winner.headers.etag },
    });
  });

  it('apply every one of parallel PATCHes of different fields', async () => {
    const { id } = (await replica(0).create({ title: 'Old' })).body;
    const texts = { title: 't', description: 'd', isbn: 'i', publisher: 'p', author: 'a' };
    const fields = { ...texts, language: 'l', price: 1.5, pages: 7 };
    await Promise.all(
      Object.entries(fields).map(([name, value], n) =>
        replica(n).books(`/${id}`, { method: 'PATCH', json: { [name]: value } }),
      ),
    );
    expect((await replica(0).books(`/${id}`)).body).toEqual({ id, ...fields });
  });

  it('give an ISBN to one of ten books that ask for it at once', async () => {
    const replies = await times(10, (n) => replica(n).create({ title: 'x', isbn: '0141439475' }));
    expect(statusesOf(replies)).toEqual([201, ...Array(9).fill(409)]);
  });

  it('make one book of creates that share an Idempotency-Key', async () => {
    const key = { 'idempotency-key': 'shared' };
    const replies = await times(10, (n) => replica(n).create({ title: 'Once' }, key));
    const [book, ...others] = await replica(0).listAll('q=once');
    expect(others).toEqual([]);
    const { etag, location } = replies[0]!.headers;
    for (const reply of replies) {
      expect(reply).toMatchObject({ status: 201, body: book, headers: { etag, location } });
    }
    expect((await replica(1).create({ title: 'Another' }, key)).status).toBe(422);
  });

  it('number and count books without a gap, however they are added', async () => {
    const before = (await replica(0).create({ title: 'Before' })).body;
    const replies = await times(60, (n) =>
      replica(n).create({ title: `Mixed ${n}` }, n % 15 ? {} : { 'idempotency-key': `mixed${n}` }),
    );
    const answered = replies.map(({ body }) => body).sort((a, b) => a.id - b.id);
    expect(answered.map(({ id }) => id - before.id)).toEqual(replies.map((_, n) => n + 1));
    expect(await replica(1).listAll('q=mixed')).toEqual(answered);
    expect(await metricValue(replica(0).url, 'application_books_in_store')).toBe(
      (await replica(0).listAll()).length,
    );
  });

  it('forget a key when it expires, and spend none on a refused create', async () => {
    const key = { 'idempotency-key': 'reusable' };
    await replica(0).create({ title: 'Holder', isbn: '080442957X' });
    expect((await replica(0).create({ title: 'Copy', isbn: '080442957X' }, key)).status).toBe(409);
    const first = await replica(1).create({ title: 'Twice' }, key);
    await database.query('UPDATE receipt SET expires_at = 1');
    const second = await replica(0).create({ title: 'Twice' }, key);
    expect((await replica(1).create({ title: 'Twice' }, key)).body).toEqual(second.body);
    expect(await replica(0).listAll('q=twice')).toEqual([first.body, second.body]);
    expect(await database.query('SELECT id FROM receipt WHERE expires_at > 1')).toHaveLength(1);
  });

  it('fail only the bad writes of those that share a commit', async () => {
    await database.query(
      kind === 'postgres'
        ? failOnPostgres('Poison', '23514')
        : `CREATE TRIGGER poison BEFORE INSERT ON book WHEN new.title = 'Poison'
           BEGIN SELECT RAISE(ABORT, 'refused'); END`,
    );
    const store = replica(0);
    await store.create({ title: 'Holder', isbn: '9791090636071' });
    const creates = async () => (await metricValue(store.url, 'application_create_books_total'))!;
    const before = await creates();
    await using blocker = await connectTo(database.url);
    await blocker.query(
      kind === 'sqlite' ? 'BEGIN IMMEDIATE' : 'BEGIN; LOCK TABLE book IN EXCLUSIVE MODE',
    );
    // The first write waits for the lock, and the rest gather behind it.
    const first = store.create({ title: 'Innocent' });
    await expect.poll(creates).toBe(before + 1);
    const bad = [{ title: 'Poison' }, { title: 'Copy', isbn: '9791090636071' }];
    const rest = times(12, (n) => store.create(bad[n - 5] ?? { title: 'Innocent' }));
    await expect.poll(creates).toBe(before + 13);
    await blocker.query('COMMIT');

    expect(statusesOf([await first, ...(await rest)])).toEqual([...Array(11).fill(201), 409, 500]);
    expect(await store.listAll('q=innocent')).toHaveLength(11);
  });

  it('keep every acknowledged write, and its key, through kill -9', async () => {
    const acknowledged = new Map<string, any>();
    const unanswered: string[] = [];
    const create = (store: BookStore, key: string) =>
      store.create({ title: `Survivor ${key}` }, { 'idempotency-key': key });
    const patched = new Set<number>();
    const load = times(16, async (writer) => {
      for (let n = 0; ; n++) {
        const key = `${writer}x${n}`;
        const reply = await create(replica(writer), key).catch(() => undefined);
        if (reply?.status !== 201) return void unanswered.push(key);
        acknowledged.set(key, reply.body);
        const patch = await replica(writer)
          .books(`/${reply.body.id}`, { method: 'PATCH', json: { pages: 1 } })
          .catch(() => undefined);
        if (patch?.status === 200) patched.add(reply.body.id);
      }
    });
    await expect.poll(() => acknowledged.size).toBeGreaterThan(60);
    await Promise.all([...replicas.map((each) => each.stop('SIGKILL')), load]);

    const store = (replicas[0] = await startBookStore(database.url, PATIENT));
    const stored = new Map((await store.listAll('q=survivor')).map((book) => [book.id, book]));
    for (const { id, title } of acknowledged.values()) expect(stored.get(id)?.title).toBe(title);
    expect([...patched].filter((id) => stored.get(id).pages !== 1)).toEqual([]);

    // Whether or not a write in doubt had committed, repeating it leaves one book.
    const keys = [...acknowledged.keys(), ...unanswered];
    await Promise.all(keys.map((key) => create(store, key)));
    const titles: string[] = (await store.listAll('q=survivor')).map(({ title }) => title);
    expect(titles.sort()).toEqual(keys.map((key) => `Survivor ${key}`).sort());
  });
});

describe('a full disk', () => {
  // A limit on file size makes the kernel refuse the write, as a full disk or a quota does.
  it.skipIf(lacksCommand('prlimit'))('gives 507 on SQLite, and damages nothing', async () => {
    await using store = await openBookStore('sqlite');
    const limitFiles = (bytes: string) =>
      execFileSync('prlimit', [`--pid=${store.child.pid}`, `--fsize=${bytes}:`]);
    const book = { title: 'Heavy', description: 'x'.repeat(20_000) };
    const kept = [];
    limitFiles('500000');
    let reply = await store.create(book);
    for (; reply.status === 201 && kept.length < 100; reply = await store.create(book)) {
      kept.push(reply.body);
    }
    expect(kept).not.toEqual([]);
    expect(reply.body).toMatchObject({
      status: 507,
      detail: expect.stringMatching(/disk is full/),
    });
    const rows = Array.from({ length: 900 }, (_, n) => `Book ${n}`);
    const imported = await store.books('/import', { body: ['title', ...rows].join('\n') });
    expect(imported.body).toMatchObject({ status: 507, report: { read: 0 } });
    expect(await store.listAll()).toEqual(kept);

    limitFiles('unlimited');
    expect((await store.create(book)).body.id).toBe(kept.length + 1);
    expect(await store.database.query('PRAGMA integrity_check')).toEqual([
      { integrity_check: 'ok' },
    ]);
  });

  // The server is shared, so a trigger raises the error that its full disk would.
  it.skipIf(lacksPostgres)('gives 507 on PostgreSQL, and writes go on afterwards', async () => {
    await using store = await openBookStore('postgres');
    await store.database.query(failOnPostgres('Heavy', '53100'));
    expect((await store.create({ title: 'Heavy' })).body).toMatchObject({
      status: 507,
      detail: expect.stringMatching(/disk is full/),
    });
    const light = await store.create({ title: 'Light' });
    expect(await store.listAll()).toEqual([light.body]);
  });
});
