import { spawnSync } from 'node:child_process';
import { copyFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, afterEach, beforeAll, describe, expect, it, vi } from 'vitest';
import { type BookStore, startBookStore } from '../support/book-store.js';
import { connectTo } from '../support/databases.js';
import { temporaryFolder } from '../support/environment.js';
import { launch } from '../support/processes.js';

const DISK_BYTES = 12 * 2 ** 20;
const MOUNT = `mount -t tmpfs -o size=${DISK_BYTES} tmpfs "$0"`;
const OVERDRAWN = 'The files have outgrown the disk';

/** A tmpfs in a mount namespace, which needs no root and outlasts a restart of the service. */
async function mountedDisk(folder: string) {
  const script = `${MOUNT} && echo mounted && exec sleep 600`;
  const holder = launch('unshare', ['-rm', 'sh', '-c', script, folder]);
  await vi.waitUntil(() => holder.output().includes('mounted'), { timeout: 20_000 });
  const { pid } = holder.child;
  return {
    through: ['nsenter', `--target=${pid}`, '--user', '--mount', '--preserve-credentials'],
    seenFromOutside: `/proc/${pid}/root${folder}`,
    remove: () => holder.stop('SIGKILL'),
  };
}

/**
 * Containers and recent Ubuntu forbid the namespace. There the service is told of the space that
 * its files would leave on such a disk, and the test fails if they ever need more.
 */
function reportedDisk(folder: string) {
  const preload = `
    import fs from 'node:fs';
    import { syncBuiltinESMExports } from 'node:module';
    fs.statfsSync = (folder) => {
      const sizeOf = (name) => fs.statSync(folder + '/' + name, { throwIfNoEntry: false })?.size ?? 0;
      const free = fs.readdirSync(folder).reduce((left, name) => left - sizeOf(name), ${DISK_BYTES});
      if (free < 0) console.log('${OVERDRAWN}');
      return { bavail: Math.max(free, 0), bsize: 1 };
    };
    syncBuiltinESMExports();`;
  const url = `data:text/javascript;base64,${btoa(preload)}`;
  return { through: ['env', `NODE_OPTIONS=--import=${url}`], seenFromOutside: folder, remove() {} };
}

function smallDisk(folder: string) {
  const canMount = spawnSync('unshare', ['-rm', 'sh', '-c', MOUNT, folder]).status === 0;
  return canMount ? mountedDisk(folder) : reportedDisk(folder);
}

const bookOf = (characters: number) => ({ title: 'Filler', description: 'x'.repeat(characters) });
const rowsOf = (name: string, count: number) =>
  Array.from({ length: count }, (_, n) => ({ ...bookOf(500), title: `${name} ${n}` }));

// Each test goes on from where the one before it left the disk.
describe('SQLite on a disk of 12 MB', () => {
  let folder: ReturnType<typeof temporaryFolder>;
  let disk: Awaited<ReturnType<typeof smallDisk>>;
  let store: BookStore;
  /** By id, what the service has said that it stored, and not that it deleted. */
  const acknowledged = new Map<number, unknown>();

  const start = async () => {
    const url = `sqlite:${join(folder.path, 'books.db')}`;
    store = await startBookStore(url, { DATABASE_TIMEOUT: '30s' }, { through: disk.through });
  };
  beforeAll(async () => {
    folder = temporaryFolder();
    disk = await smallDisk(folder.path);
    await start();
  });
  afterEach(() => {
    if (store.output().includes(OVERDRAWN)) throw new Error(OVERDRAWN);
  });
  afterAll(async () => {
    await store?.stop('SIGKILL');
    await disk?.remove();
    folder?.remove();
  });

  async function create(book: object) {
    const { status, body } = await store.create(book);
    if (status === 201) acknowledged.set(body.id, body);
    return status;
  }

  const createMany = async (book: object, count: number) => [
    ...new Set(await Promise.all(Array.from({ length: count }, () => create(book)))),
  ];

  /** Gives the status that ended it. One at a time, since creates that share a commit need more space. */
  async function fillWith(characters: number) {
    let status = 201;
    for (let n = 0; status === 201 && n < 5000; n++) status = await create(bookOf(characters));
    return status;
  }

  async function remove(ids: number[]) {
    const statuses = new Set<number>();
    const remover = async () => {
      for (let id; (id = ids.pop()); acknowledged.delete(id))
        statuses.add((await store.books(`/${id}`, { method: 'DELETE' })).status);
    };
    await Promise.all(Array.from({ length: 8 }, remover));
    return [...statuses];
  }

  const stored = async () => new Map((await store.listAll()).map((book) => [book.id, book]));
  const expectNothingLost = async () =>
    expect([...(await stored())]).toEqual([...acknowledged].sort(([a], [b]) => a - b));

  it('takes small books by the thousand', async () => {
    for (let n = 0; n < 50; n++) expect(await createMany(bookOf(10), 20)).toEqual([201]);
  });

  it('stops an import that fills it with 507, and keeps just the rows that it reports', async () => {
    const rows = rowsOf('Imported', 20_000);
    const { body } = await store.books('/import', { json: rows });
    expect(body).toMatchObject({ status: 507, detail: expect.stringMatching(/disk is full/) });
    expect(body.report.created).toBeGreaterThan(4000);
    const imported = [...(await stored())].filter(([id]) => !acknowledged.has(id));
    expect(imported.map(([, { title }]) => title)).toEqual(
      rows.slice(0, body.report.created).map(({ title }) => title),
    );
    for (const [id, book] of imported) acknowledged.set(id, book);
  });

  it('refuses creates and changes with 507 once it is full, and goes on serving every book', async () => {
    for (const characters of [20_000, 5000, 1000, 10]) {
      expect(await fillWith(characters)).toBe(507);
    }
    expect((await store.books('/1', { method: 'PUT', json: bookOf(20_000) })).status).toBe(507);
    await expectNothingLost();
    expect((await store.books('?q=imported&sort=-title')).status).toBe(200);
  });

  it('starts again after kill -9 while full, with every book', async () => {
    await store.stop('SIGKILL');
    await start();
    expect(await fillWith(10)).toBe(507);
    await expectNothingLost();
  });

  it('deletes while full, and then uses the freed space for books of any size', async () => {
    const long = [...(await stored()).values()].filter((book) => book.description?.length >= 5000);
    expect(await remove(long.map(({ id }) => id))).toEqual([204]);
    expect(await createMany(bookOf(10), 20)).toEqual([201]);
    expect(await create(bookOf(20_000))).toBe(201);
    await expectNothingLost();
  });

  it('uses freed space for an import too', async () => {
    const { body } = await store.books('/import', { json: rowsOf('Late', 50) });
    expect(body).toMatchObject({ created: 50 });
    for (const book of await store.listAll('q=late')) acknowledged.set(book.id, book);
  });

  it('still deletes when the freed space has been filled again', async () => {
    for (const characters of [20_000, 5000]) {
      expect(await fillWith(characters)).toBe(507);
    }
    expect(await remove([...acknowledged.keys()].slice(0, 50))).toEqual([204]);
    await expectNothingLost();
  });

  it('leaves a sound file', async () => {
    await store.stop('SIGKILL');
    using copy = temporaryFolder();
    for (const name of readdirSync(disk.seenFromOutside)) {
      copyFileSync(join(disk.seenFromOutside, name), join(copy.path, name));
    }
    await using file = await connectTo(`sqlite:${join(copy.path, 'books.db')}`);
    expect(await file.query('PRAGMA integrity_check')).toEqual([{ integrity_check: 'ok' }]);
    expect(await file.query('SELECT count(*) AS n FROM book')).toEqual([{ n: acknowledged.size }]);
  });
});
