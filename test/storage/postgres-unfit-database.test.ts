import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { startBookStore } from '../support/book-store.js';
import {
  connectTo,
  createDatabase,
  lacksPostgres,
  POSTGRES_URL,
  type TestDatabase,
} from '../support/databases.js';
import { freePort } from '../support/environment.js';
import { RELEASE_DUMP } from '../support/postgres.js';
import { launch, mainOf } from '../support/processes.js';

const ADVICE = /encoding is LATIN1.* createdb --encoding UTF8/;

async function createLatin1Database(): Promise<TestDatabase> {
  const database = await createDatabase('postgres');
  const name = new URL(database.url).pathname.slice(1);
  await using server = await connectTo(POSTGRES_URL);
  await server.query(`DROP DATABASE ${name}`);
  await server.query(`CREATE DATABASE ${name} ENCODING 'LATIN1' LOCALE 'C' TEMPLATE template0`);
  return database;
}

const relationsOf = (database: TestDatabase) =>
  database.query(
    `SELECT relname FROM pg_class WHERE relnamespace = 'public'::regnamespace ORDER BY 1`,
  );

async function expectRefusal(database: TestDatabase, reason: RegExp) {
  const before = await relationsOf(database);
  await using refused = launch(process.execPath, [mainOf('book-store')], {
    env: {
      MP_CONFIG_PROFILE: 'dev',
      SERVER_PORT: `${await freePort()}`,
      DATABASE_URL: database.url,
      DATABASE_TIMEOUT: '30s',
    },
  });
  await expect.poll(() => refused.output()).toMatch(reason);
  expect(await refused.exited).toBe(1);
  expect(refused.output()).not.toMatch(/^\s+at |newer version/m);
  expect(await relationsOf(database)).toEqual(before);
}

describe.skipIf(lacksPostgres)('a PostgreSQL database in LATIN1', () => {
  it('is refused with advice while it is empty', async () => {
    await using database = await createLatin1Database();
    await expectRefusal(database, ADVICE);
  });

  it('is served with a warning if it has books, and gives 422 for text it cannot hold', async () => {
    await using database = await createLatin1Database();
    await database.query(readFileSync(RELEASE_DUMP, 'utf8').replace(/^.*紅樓夢.*$/m, ''));
    await using store = await startBookStore(database.url);
    expect(store.output()).toMatch(ADVICE);

    const title = '紅樓夢';
    const [fitting, ...unfitting] = await Promise.all([
      store.create({ title: 'Thérèse' }),
      store.create({ title }),
      store.books('/1', { method: 'PATCH', json: { title } }),
      store.books('/import', { body: `title\n${title}` }),
    ]);
    expect(fitting.status).toBe(201);
    for (const { body } of unfitting) {
      expect(body).toMatchObject({ status: 422, detail: expect.stringContaining('UTF-8') });
    }
    const titles = (await store.listAll()).map((book) => book.title);
    expect(titles).toEqual(['Frankenstein', 'Jane Eyre', 'Émile', 'Thérèse']);
  });
});

describe.skipIf(lacksPostgres)("another application's table of migrations", () => {
  it.each([
    [
      'the same columns',
      'timestamp bigint, name text',
      `1700000000000, 'AddUsers1700000000000'`,
      'lists AddUsers',
    ],
    [
      'other columns',
      'batch integer, migration text',
      `1, 'create_users_table'`,
      'has other columns',
    ],
  ])('with %s is named as such, and left untouched', async (_case, columns, row, evidence) => {
    await using database = await createDatabase('postgres');
    await database.query(`CREATE TABLE migrations (id serial, ${columns});
      INSERT INTO migrations VALUES (7, ${row})`);
    const contents = () =>
      database.query('SELECT migrations.*, last_value FROM migrations, migrations_id_seq');
    const before = await contents();
    await expectRefusal(
      database,
      new RegExp(`another application's: .* ${evidence}.* left untouched`),
    );
    expect(await contents()).toEqual(before);
  });
});
