import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { openBookStore, type OpenBookStore } from '../support/book-store.js';

const insertByHand = (id: number) => `
  INSERT INTO book (id, version, title, title_key, match_key, words)
  VALUES (${id}, 1, 'By hand', 'by hand', 'hand${id}-', 'by hand')`;
const SET_BACK = `UPDATE sqlite_sequence SET seq = 0 WHERE name = 'book'`;

describe('new books on SQLite', () => {
  let store: OpenBookStore;
  beforeAll(async () => {
    store = await openBookStore('sqlite');
    await store.create({ title: 'Emma' });
  });
  afterAll(() => store?.close());

  it.each([
    ['a book was inserted by hand at the next id', [insertByHand(2)]],
    ['a book was inserted by hand at a high id', [insertByHand(5_000_000_000)]],
    ['the sequence was set back', [SET_BACK]],
    ['the sequence was emptied', ['DELETE FROM sqlite_sequence']],
    ['the sequence missed a book inserted by hand', [insertByHand(6_000_000_000), SET_BACK]],
  ])('come after every stored book, and change none, when %s', async (state, statements) => {
    const meddle = async (sql: string[]) => {
      for (const statement of sql) await store.database.query(statement);
      return store.listAll();
    };
    const stored = await meddle(statements);
    const replies = await Promise.all(
      ['A', 'B', 'C'].map((title) => store.create({ title }, { 'idempotency-key': state + title })),
    );
    expect(replies.map(({ status }) => status)).toEqual([201, 201, 201]);
    const created = replies.map(({ body }) => body).sort((a, b) => a.id - b.id);
    expect(await store.listAll()).toEqual([...stored, ...created]);

    // The creates have mended the sequence, and an import must meet it unmended too.
    await meddle(statements.filter((sql) => sql.includes('sqlite_sequence')));
    const imported = await store.books('/import', { body: JSON.stringify([{ title: state }]) });
    expect(imported.body).toMatchObject({ created: 1 });
    expect(await store.listAll()).toMatchObject([...stored, ...created, { title: state }]);
  });

  it('never take the id of a book that was inserted by hand and then deleted', async () => {
    await store.database.query(insertByHand(7_000_000_000));
    expect((await store.books('/7000000000', { method: 'DELETE' })).status).toBe(204);
    expect((await store.create({ title: 'Next' })).body.id).toBe(7_000_000_001);
  });
});
