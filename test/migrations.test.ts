import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import sqlite3 from 'sqlite3';
import { describe, expect, it, onTestFinished } from 'vitest';
import { startBookStore } from './support/book-store.js';
import {
  connectTo,
  createDatabase,
  databaseKinds,
  type TestDatabase,
} from './support/databases.js';
import { freePort, ROOT } from './support/environment.js';
import { call } from './support/http.js';
import { type Env, launch, mainOf } from './support/processes.js';

const RELEASES = join(import.meta.dirname, 'releases');
const FIRST_MIGRATION = pathToFileURL(
  join(ROOT, 'dist/apps/book-store/src/migrations/1797811200000-create-catalogue.js'),
);
/** Preloaded, this holds a process inside the migration's transaction, with the tables made. */
const STALL = `data:text/javascript,${encodeURIComponent(`
  import { CreateCatalogue } from '${FIRST_MIGRATION.href}';
  const { up } = CreateCatalogue.prototype;
  CreateCatalogue.prototype.up = async (runner) => {
    await up(runner);
    console.log('stalled');
    await new Promise(() => setInterval(() => {}, 1000));
  };`)}`;

async function launchOn({ url }: TestDatabase, flags: string[] = [], env: Env = {}) {
  return launch(process.execPath, [...flags, mainOf('book-store')], {
    env: {
      MP_CONFIG_PROFILE: 'dev',
      SERVER_PORT: `${await freePort()}`,
      DATABASE_URL: url,
      ...env,
    },
  });
}

async function runScript(url: string, sql: string) {
  if (url.startsWith('sqlite:')) {
    const file = new sqlite3.Database(url.slice('sqlite:'.length));
    await promisify(file.exec.bind(file))(sql).finally(promisify(file.close.bind(file)));
  } else {
    await using connection = await connectTo(url);
    await connection.query(sql);
  }
}

describe.each(databaseKinds)('migrations on %s', (kind) => {
  it('are applied once by replicas that start together', async () => {
    await using database = await createDatabase(kind);
    const start = async () => {
      const replica = await startBookStore(database.url);
      onTestFinished(replica[Symbol.asyncDispose]);
      return replica;
    };
    const all = await Promise.all([start(), start(), start()]);
    const logs = all.map((replica) => replica.output()).join('');
    expect(logs.match(/Applied the migration CreateCatalogue/g)).toHaveLength(1);
    expect(logs.match(/Applied the migration GenerateBookIds/g)).toHaveLength(1);
    for (const [n, replica] of all.entries()) {
      expect((await replica.create({ title: 'Emma' })).body.id).toBe(n + 1);
    }
  });

  it('are taken over by a waiting replica when the one that migrates is killed', async () => {
    await using database = await createDatabase(kind);
    await using migrator = await launchOn(database, ['--import', STALL], {
      DATABASE_TIMEOUT: '5m',
    });
    await expect.poll(() => migrator.output(), { timeout: 50_000 }).toMatch(/^stalled$/m);
    await using heir = await startBookStore(
      database.url,
      { DATABASE_TIMEOUT: '1s' },
      { waitFor: '/health/live' },
    );
    expect((await heir.books()).status).toBe(503);

    await migrator.stop('SIGKILL');
    await expect.poll(async () => (await call(`${heir.url}/health/ready`)).status).toBe(200);
    expect(heir.output()).toContain('Applied the migration CreateCatalogue');
    expect((await heir.create({ title: 'Emma' })).body.id).toBe(1);
  });

  it('refuse a database from a newer version, and leave it untouched', async () => {
    await using database = await createDatabase(kind);
    await database.query('CREATE TABLE migrations (id integer, timestamp bigint, name text)');
    await database.query(`INSERT INTO migrations VALUES (1, 4102444800000, 'Future4102444800000')`);
    const contents = async () =>
      kind === 'sqlite'
        ? readFileSync(database.url.slice('sqlite:'.length)).toString('base64')
        : database.query(`SELECT relname, migrations.* FROM pg_class, migrations
            WHERE relnamespace = 'public'::regnamespace ORDER BY 1, 2`);
    const before = await contents();

    await using refused = await launchOn(database);
    expect(await refused.exited).toBe(1);
    expect(refused.output()).toMatch(
      /newer version .* Future4102444800000\. It was left untouched/,
    );
    expect(refused.output()).not.toMatch(/^\s+at /m);
    expect(await contents()).toEqual(before);
  });

  it('index every book of the first release again, however many there are', async () => {
    await using database = await createDatabase(kind);
    await runScript(database.url, readFileSync(join(RELEASES, `0.1.0/${kind}.sql`), 'utf8'));
    await database.query(`
      WITH RECURSIVE numbers (n) AS (SELECT 101 UNION ALL SELECT n + 1 FROM numbers WHERE n < 2600)
      INSERT INTO book (id, version, title, title_key, match_key, words)
      SELECT n, 1, 'C++ ' || n, 'c++ ' || n, '', 'c ' || n FROM numbers`);
    await using store = await startBookStore(database.url);
    expect((await store.books('?q=c%2B%2B&count=true')).headers['x-total-count']).toBe('2500');
  });

  // The dumps are frozen. If this fails, add a migration: never edit a dump.
  it.each(readdirSync(RELEASES))('open what release %s stored', async (release) => {
    const read = (name: string) => readFileSync(join(RELEASES, release, name), 'utf8');
    await using database = await createDatabase(kind);
    await runScript(database.url, read(`${kind}.sql`));
    await using store = await startBookStore(database.url);
    const books = JSON.parse(read('books.json'));
    expect(await store.listAll()).toMatchObject(books);
    expect((await store.books('/1')).headers.etag).toBe('"1797811200000"');

    // The stored keys must still be those that today's code derives.
    const idsOf = async (query: string) => (await store.listAll(query)).map(({ id }) => id);
    expect(await idsOf('q=bronte')).toEqual([3]);
    expect(await idsOf('author=Charlotte+Brontë&language=EN')).toEqual([3]);
    expect([await idsOf('q=janeeyre'), await idsOf('q=樓&sort=relevance')]).toEqual([[3], [5]]);
    expect(await idsOf('isbn=9780141439471')).toEqual([1]);
    expect(await idsOf('sort=title&limit=1')).toEqual([4, 1, 3, 5]);
    // Book 6 was deleted before the dump. This comes first, since a refused create may use up an id.
    expect((await store.create({ title: 'New' })).body.id).toBe(7);
    expect((await store.create({ title: 'Copy', isbn: '0141439475' })).status).toBe(409);
    const again = await store.books('/import', { body: read('books.json') });
    expect(again.body).toMatchObject({ read: 4, unchanged: 4 });
    const repeat = await store.create({ title: 'Émile' }, { 'idempotency-key': 'frozen' });
    expect(repeat.body.id).toBe(4);

    await store.books('/3', { method: 'PATCH', json: { author: 'Currer Bell' } });
    expect([await idsOf('q=bronte'), await idsOf('q=currer')]).toEqual([[], [3]]);
  });
});
