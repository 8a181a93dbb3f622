import { copyFileSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { type BookStore, openBookStore, startBookStore } from '../support/book-store.js';
import { connectTo, POSTGRES_URL } from '../support/databases.js';
import { lacksCommand, temporaryFolder } from '../support/environment.js';
import { lacksPostgresTools, run } from '../support/postgres.js';

type Reply = Awaited<ReturnType<BookStore['create']>>;

const createNumber = (store: BookStore, n: number) =>
  store.create({ title: `Volume ${n}`, author: 'Brontë' }, { 'idempotency-key': `volume-${n}` });

/** Runs `backUp` amid creates. Gives the answers to those that were done before it began. */
async function backUpWhileWriting(store: BookStore, backUp: () => Promise<unknown>) {
  const replies: Reply[] = [];
  const backup = { isDone: false };
  const writing = (async () => {
    while (!backup.isDone) replies.push(await createNumber(store, replies.length));
  })();
  try {
    await expect.poll(() => replies.length).toBeGreaterThan(10);
    const promised = [...replies];
    await backUp();
    return promised;
  } finally {
    backup.isDone = true;
    await writing;
    expect(replies.filter(({ status }) => status !== 201)).toEqual([]);
    await store.create({ title: 'Too late' });
  }
}

async function expectRestored(store: BookStore, promised: Reply[]) {
  const books = await store.listAll();
  expect(books.slice(0, promised.length)).toEqual(promised.map(({ body }) => body));
  expect(books.map(({ title }) => title)).toEqual(books.map((_, n) => `Volume ${n}`));
  expect(await store.listAll('q=bronte&sort=id&limit=1000')).toEqual(books);
  for (const n of [0, promised.length - 1]) {
    const {
      body,
      headers: { etag },
    } = promised[n]!;
    expect((await store.books(`/${body.id}`)).headers.etag).toBe(etag);
    expect(await createNumber(store, n)).toMatchObject({ status: 201, body, headers: { etag } });
  }
  const added = await store.create({ title: 'Afterwards' });
  expect(await store.listAll()).toEqual([...books, added.body]);
}

describe("the manual's steps restore books, ETags, search and keys from a backup made amid writes", () => {
  it.skipIf(lacksCommand('sqlite3'))('on SQLite', async () => {
    await using store = await openBookStore('sqlite');
    const folder = dirname(store.database.url.slice('sqlite:'.length));
    // The shell's .backup starts over at each write, so on a large, busy database it never ends.
    const promised = await backUpWhileWriting(store, () =>
      run('sqlite3', ['books.db', "VACUUM INTO 'copy.db'"], folder),
    );

    // Killed, it leaves a log behind, as it would on the day that a backup is needed.
    await store.stop('SIGKILL');
    for (const name of ['books.db', 'books.db-wal', 'books.db-shm']) rmSync(join(folder, name));
    copyFileSync(join(folder, 'copy.db'), join(folder, 'books.db'));
    await using restored = await startBookStore(store.database.url);
    await expectRestored(restored, promised);
    expect(await store.database.query('PRAGMA journal_mode')).toEqual([{ journal_mode: 'wal' }]);
    expect(await store.database.query('PRAGMA integrity_check')).toEqual([
      { integrity_check: 'ok' },
    ]);
  });

  it.skipIf(lacksPostgresTools())('on PostgreSQL', async () => {
    using folder = temporaryFolder();
    await using store = await openBookStore('postgres');
    const promised = await backUpWhileWriting(store, () =>
      run('pg_dump', ['--format=custom', '--file=books.dump', store.database.url], folder.path),
    );

    const url = new URL(store.database.url);
    url.pathname += '_restored';
    const name = url.pathname.slice(1);
    await run('createdb', [`--maintenance-db=${POSTGRES_URL}`, name]);
    try {
      const flags = ['--no-owner', '--single-transaction', `--dbname=${url.href}`];
      await run('pg_restore', [...flags, 'books.dump'], folder.path);
      await using restored = await startBookStore(url.href);
      await expectRestored(restored, promised);
    } finally {
      await using server = await connectTo(POSTGRES_URL);
      await server.query(`DROP DATABASE ${name} WITH (FORCE)`);
    }
  });
});
