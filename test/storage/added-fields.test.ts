import { cpSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { startBookStore } from '../support/book-store.js';
import { createDatabase, databaseKinds } from '../support/databases.js';
import { ROOT, temporaryFolder } from '../support/environment.js';
import { readFeed } from '../support/feed.js';
import { startBookStoreOf } from '../support/release.js';

interface Field {
  answer: string;
  draft: string;
  column: object;
}

/** The build, as it would be with these fields in the contract and the entity. */
function buildWith(fields: Record<string, Field>) {
  const folder = temporaryFolder();
  const inFolder = (path: string) => join(folder.path, path);
  for (const name of ['dist', 'package.json'])
    cpSync(join(ROOT, name), inFolder(name), { recursive: true });
  for (const name of ['apps', 'libs', 'node_modules'])
    symlinkSync(join(ROOT, name), inFolder(name));
  const add = (path: string, before: string | RegExp, text: string) =>
    writeFileSync(
      inFolder(path),
      readFileSync(inFolder(path), 'utf8').replace(before, `${text}$&`),
    );
  for (const [name, { answer, draft, column }] of Object.entries(fields)) {
    const contract = 'dist/libs/book-store-api/src/book.js';
    add(contract, 'pages: z.int()', `${name}: ${answer},`);
    add(contract, 'pages: wholeNumber', `${name}: ${draft},`);
    add(
      'dist/apps/book-store/src/books/book.entity.js',
      /$/,
      `Column(${JSON.stringify(column)})(BookEntity.prototype, '${name}');`,
    );
  }
  return { root: folder.path, [Symbol.asyncDispose]: async () => folder.remove() };
}

const inPrint = {
  answer: 'z.boolean()',
  draft: 'z.boolean().default(true)',
  column: { type: 'boolean', default: true },
};
const rating = {
  answer: 'z.number().nullable()',
  draft: 'z.number().nullish()',
  column: { type: 'double precision', nullable: true },
};

it.each(databaseKinds)('keeps a field with a default, and a fraction, on %s', async (kind) => {
  await using database = await createDatabase(kind);
  const keyed = [{ title: 'Emma' }, { 'idempotency-key': 'before' }] as const;
  let lastEventId: string;
  {
    await using before = await startBookStore(database.url);
    using reader = await readFeed(before.url);
    lastEventId = await reader.position();
    await before.create(...keyed);
  }
  await database.query('ALTER TABLE book ADD "inPrint" boolean NOT NULL DEFAULT true');
  await database.query('ALTER TABLE book ADD rating double precision');
  await using build = buildWith({ inPrint, rating });
  await using store = await startBookStoreOf(build, database.url);
  const imported = async (body: string) => (await store.books('/import', { body })).body;

  expect((await store.create(...keyed)).body).toMatchObject({ id: 1, inPrint: true });
  using reader = await readFeed(store.url, { lastEventId });
  expect(JSON.stringify((await reader.take(1))[0].data)).toBe((await store.books('/1')).text);
  expect(await imported('Title;In print;Rating\nEmma;no;4,5\nPersuasion;perhaps;')).toMatchObject({
    updated: 1,
    warnings: [{ line: 3, message: expect.stringMatching(/"perhaps" must be true or false/) }],
  });
  await store.books('/1', { method: 'PATCH', json: { price: 8 } });
  const { text } = await store.books('/1');
  await expect.poll(() => JSON.stringify(reader.events.at(-1).data)).toBe(text);
  await imported('Title,Pages\nEmma,474\nWalden,352');
  expect(await store.listAll()).toMatchObject([
    { title: 'Emma', inPrint: false, rating: 4.5, price: 8, pages: 474 },
    { title: 'Persuasion', inPrint: true, rating: null },
    { title: 'Walden', inPrint: true, rating: null },
  ]);
  for (const format of ['csv', 'json']) {
    expect(await imported((await store.books(`/export?format=${format}`)).text)).toMatchObject({
      unchanged: 3,
    });
  }
  const replaced = await store.books('/1', { method: 'PUT', json: { title: 'Emma' } });
  expect(replaced.body).toMatchObject({ inPrint: true, rating: null });
});

describe('start-up refuses a field that would not come back as it was sent', () => {
  it.each([
    [{ ...inPrint, draft: 'z.boolean().optional()' }, "the answer's schema needs nullable()"],
    [{ ...rating, column: { type: 'double precision' } }, 'needs { nullable: true }'],
    [{ ...rating, column: { type: 'decimal', nullable: true } }, "Use 'double precision'"],
  ])('%#', async (added, advice) => {
    await using database = await createDatabase('sqlite');
    await using build = buildWith({ added });
    await expect(startBookStoreOf(build, database.url)).rejects.toThrow(advice);
  });
});
