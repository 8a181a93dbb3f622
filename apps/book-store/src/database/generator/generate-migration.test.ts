import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Column, Entity, EntitySchema, type EntitySchemaOptions } from 'typeorm';
import { describe, expect, it } from 'vitest';
import { BookEntity } from '../../books/book.entity.js';
import { startBookStore } from '../../../../../test/support/book-store.js';
import { createDatabase, databaseKinds } from '../../../../../test/support/databases.js';
import { ROOT, temporaryFolder } from '../../../../../test/support/environment.js';
import { migrationsFolder } from '../migrations.fixture.js';
import { launch } from '../../../../../test/support/processes.js';

const NO_CHANGES = 'No changes: the migrations already match the entities.';
const id = { type: Number, primary: true, generated: true } as const;

const shop = (columns: EntitySchemaOptions<any>['columns'], more: object = {}) =>
  new EntitySchema({ name: 'shop', columns: { id, ...columns }, ...more });

@Entity('book')
class BookWithSubtitle extends BookEntity {
  @Column('text', { nullable: true }) subtitle!: string | null;
}

it.each(databaseKinds)("finds no difference in book-store's own entities on %s", async (kind) => {
  await using database = await createDatabase(kind);
  using folder = temporaryFolder();
  const command = join(ROOT, 'dist/apps/book-store/src/generate-migration.js');
  const generate = async () => {
    const env = { DATABASE_URL: database.url };
    const running = launch(process.execPath, [command], { env, cwd: folder.path });
    return [await running.exited, running.output()];
  };

  expect(await generate()).toEqual([0, `${NO_CHANGES}\n`]);
  await expect(database.query('SELECT * FROM book')).rejects.toThrow(/no such|does not exist/);

  await using _store = await startBookStore(database.url);
  expect(await generate()).toEqual([0, `${NO_CHANGES}\n`]);
});

const pairs = databaseKinds.map((from, place) => [from, databaseKinds.at(place - 1)!] as const);

describe.each(pairs)('a migration written against %s and run on %s', (from, to) => {
  async function setUp() {
    const [source, target] = [await createDatabase(from), await createDatabase(to)];
    const folder = migrationsFolder();
    /** Gives what the generator said. Afterwards the target must fit the entities. */
    const moveTo = async (...entities: any[]) => {
      const said = await folder.generate(source.url, entities);
      await folder.migrate(target.url);
      expect(await folder.generate(target.url, entities)).toBe(NO_CHANGES);
      return said;
    };
    const remove = async () => {
      await Promise.all([source.remove(), target.remove()]);
      folder.remove();
    };
    return { source, target, folder, moveTo, [Symbol.asyncDispose]: remove };
  }

  it('makes tables with dates, defaults, indexes, constraints and relations', async () => {
    await using place = await setUp();
    const owner = new EntitySchema({
      name: 'owner',
      columns: { id: { type: 'uuid', primary: true, generated: 'uuid' } },
    });
    await place.moveTo(
      owner,
      shop(
        {
          name: { type: String, unique: true, collation: 'C' },
          open: { type: Boolean, default: false },
          floor: { type: Number, default: 0 },
          since: { type: Date, createDate: true },
        },
        {
          indices: [{ columns: ['floor'], where: 'floor > 0' }],
          checks: [{ expression: 'floor >= 0' }],
          relations: {
            owner: { type: 'many-to-one', target: 'owner', onDelete: 'CASCADE' },
            staff: { type: 'many-to-many', target: 'owner', joinTable: true },
          },
        },
      ),
    );
    const insert = `INSERT INTO shop (name) VALUES ('Corner')`;
    await place.target.query(insert);
    await expect(place.target.query(insert)).rejects.toThrow(/unique/i);
    expect(await place.target.query('SELECT id, floor FROM shop')).toEqual([{ id: 1, floor: 0 }]);
  });

  it('keeps the data of a column that changes, and warns of one that it drops', async () => {
    await using place = await setUp();
    const note = { type: String, nullable: true };
    await place.moveTo(shop({ name: { type: String, length: 10, unique: true }, note }));
    await place.target.query(`INSERT INTO shop (name, note) VALUES ('Corner', 'small')`);

    expect(await place.moveTo(shop({ name: { type: 'text', nullable: true }, note }))).toContain(
      'It converts shop.name to text',
    );
    expect(await place.moveTo(shop({ title: { type: 'text', nullable: true }, note }))).toContain(
      'takes shop.title for the new name of name',
    );
    expect(await place.moveTo(shop({ title: { type: 'text', nullable: true } }))).toContain(
      'It drops shop.note',
    );
    expect(await place.target.query('SELECT * FROM shop')).toEqual([{ id: 1, title: 'Corner' }]);
  });

  it('keeps a column that SQL added between two generated steps', async () => {
    await using place = await setUp();
    const text = { type: 'text', nullable: true } as const;
    const { folder, source, target } = place;
    await folder.generate(source.url, [shop({})]);
    await folder.generate(source.url, [shop({ a: text })]);
    const time = Number(readdirSync(folder.path).sort().at(-1)!.slice(0, 13)) + 1;
    writeFileSync(
      join(folder.path, `${time}-by-hand.ts`),
      `export class ByHand${time} { async up(runner) {
        await runner.query('ALTER TABLE shop ADD COLUMN b text');
        await runner.query("INSERT INTO shop (b) VALUES ('kept')");
      } }`,
    );
    await place.moveTo(shop({ a: text, b: text, c: text }));
    expect(await target.query('SELECT b FROM shop')).toEqual([{ b: 'kept' }]);
  });
});

it.each(databaseKinds)('adds a column to book on %s, and keeps search and ids', async (kind) => {
  await using database = await createDatabase(kind);
  using folder = migrationsFolder();
  {
    await using store = await startBookStore(database.url);
    await store.create({ title: 'Emma', isbn: '0141439475' });
    await store.books(`/${(await store.create({ title: 'Gone' })).body.id}`, { method: 'DELETE' });
  }
  await folder.generate(database.url, [BookWithSubtitle]);
  await folder.migrate(database.url);
  expect(await database.query('SELECT subtitle FROM book')).toEqual([{ subtitle: null }]);

  // The built service does not know this migration.
  await database.query(`DELETE FROM migrations WHERE name LIKE 'Step%'`);
  await using store = await startBookStore(database.url);
  expect((await store.create({ title: 'Emma again' })).body.id).toBe(3);
  expect((await store.create({ title: 'Copy', isbn: '9780141439471' })).status).toBe(409);
  expect((await store.create({ title: 'No ISBN' })).status).toBe(201);
  expect((await store.listAll('q=emma')).map((book) => book.id)).toEqual([1, 3]);
});

it.runIf(databaseKinds.includes('postgres'))('refuses to cut values short', async () => {
  await using database = await createDatabase('postgres');
  using folder = migrationsFolder();
  await folder.generate(database.url, [shop({ name: { type: 'text' } })]);
  await folder.migrate(database.url);
  await database.query(`INSERT INTO shop (name) VALUES ('Corner')`);
  await folder.generate(database.url, [shop({ name: { type: String, length: 3 } })]);
  await expect(folder.migrate(database.url)).rejects.toThrow('nothing was changed: value too long');
});

it.runIf(databaseKinds.includes('postgres'))('warns of a type that SQLite lacks', async () => {
  await using database = await createDatabase('postgres');
  using folder = migrationsFolder();
  expect(await folder.generate(database.url, [shop({ at: { type: 'inet' } })])).toMatch(
    /will not run on SQLite.*inet/,
  );
});

it('keeps an index that TypeORM cannot describe when SQLite copies its table', async () => {
  await using database = await createDatabase('sqlite');
  using folder = migrationsFolder();
  const text = { type: 'text', nullable: true } as const;
  const indices = [{ name: 'by_hand', columns: ['name'], synchronize: false }];
  await folder.generate(database.url, [shop({ name: text })]);
  await folder.migrate(database.url);
  const sql = 'CREATE UNIQUE INDEX by_hand ON shop (name COLLATE NOCASE DESC, length(name))';
  await database.query(sql);
  await folder.generate(database.url, [shop({ name: text, note: text }, { indices })]);
  await folder.migrate(database.url);
  expect(await database.query(`SELECT sql FROM sqlite_schema WHERE name = 'by_hand'`)).toEqual([
    { sql },
  ]);
});
