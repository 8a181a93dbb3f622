import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { type BookStore, startBookStore } from './support/book-store.js';
import { createDatabase, databaseKinds, type TestDatabase } from './support/databases.js';
import { call } from './support/http.js';

const BLANK = {
  description: null,
  isbn: null,
  publisher: null,
  language: null,
  author: null,
  price: null,
  pages: null,
};
const JSON_TYPE = { 'content-type': 'application/json' };
const times = <T>(count: number, make: (n: number) => Promise<T>) =>
  Promise.all(Array.from({ length: count }, (_, n) => make(n)));

describe.each(databaseKinds)('the book routes on %s', (kind) => {
  let database: TestDatabase;
  let store: BookStore;
  beforeAll(async () => {
    database = await createDatabase(kind);
    store = await startBookStore(database.url);
  });
  afterAll(async () => {
    await store?.stop();
    await database?.remove();
  });

  const added = async (json: object) => {
    const { body, headers } = await store.create(json);
    return { book: body, path: `/${body.id}`, etag: headers.etag! };
  };

  it('starts empty, numbers books from 1 and never reuses an id', async () => {
    expect((await store.books()).text).toBe('[]');
    const first = await store.create({ title: 'Emma' });
    expect(first).toMatchObject({ status: 201, headers: { location: '/restapi/books/1' } });
    expect(first.body).toEqual({ id: 1, title: 'Emma', ...BLANK });

    expect(await store.books('/1', { method: 'DELETE' })).toMatchObject({ status: 204, text: '' });
    expect((await store.create({ id: 1, title: 'Emma' })).body.id).toBe(2);
  });

  it.each(['GET', 'PUT', 'PATCH', 'DELETE'])(
    'answers %s of a missing book with 404',
    async (method) => {
      const json = method.startsWith('P') ? { title: 'x' } : undefined;
      const { status, body } = await store.books('/9007199254740991', { method, json });
      expect([status, body.detail]).toEqual([404, 'There is no book with id 9007199254740991.']);
    },
  );

  it('reads back the very text that it answered a create with', async () => {
    const title = 'a "b" \\ \n\t\u0001\u007f\u2028 é 😀 ,{"id":7} \'); DROP TABLE book; -- $1';
    for (const price of [0, 0.07, 1.1, 10, 19.99, 9_999_999.99]) {
      const created = await store.create({ title, description: '[1]', author: 'null', price });
      expect(created.body).toMatchObject({ title, price });
      expect((await store.books(`/${created.body.id}`)).text).toBe(created.text);
    }
  });

  it('takes bodies as people type them', async () => {
    const { book, path } = await added({ title: 'Typed', price: '0.00', pages: '0' });
    expect(book).toMatchObject({ price: 0, pages: 0 });
    expect(await store.books(path, { method: 'PUT', json: book })).toMatchObject({
      status: 200,
      body: book,
    });
    expect((await store.books(path, { headers: JSON_TYPE })).status).toBe(200);
    expect((await store.books(path, { method: 'DELETE', headers: JSON_TYPE })).status).toBe(204);
  });

  it('clears what a PUT leaves out, and keeps what a PATCH leaves out', async () => {
    const { book, path } = await added({ title: 'Dune', author: 'Herbert', pages: 412 });
    await store.books(path, { method: 'PATCH', json: { price: 7.5, pages: null } });
    expect((await store.books(path)).body).toEqual({ ...book, price: 7.5, pages: null });
    await store.books(path, { method: 'PUT', json: { title: 'Dune II' } });
    expect((await store.books(path)).body).toEqual({ ...BLANK, id: book.id, title: 'Dune II' });
  });

  it('keeps an ISBN as given, and lets a valid one belong to one book', async () => {
    const { book, path } = await added({ title: 'Frankenstein', isbn: '0-14-143947-5' });
    expect(book.isbn).toBe('0-14-143947-5');
    for (const isbn of ['0141439475', '9780141439471', '978-0-14-143947-1']) {
      const { status, body } = await store.create({ title: 'Copy', isbn });
      expect([status, body.errors]).toEqual([
        409,
        [{ field: 'isbn', message: `belongs to book ${book.id}` }],
      ]);
    }
    const other = await added({ title: 'Other', isbn: '12xxxxxxxx' });
    expect((await store.books('?sort=-id&limit=2')).body).toEqual([other.book, book]);
    expect((await store.create({ title: 'Third', isbn: '12xxxxxxxx' })).status).toBe(201);

    const take = { method: 'PATCH', json: { isbn: '9780141439471' } };
    expect((await store.books(other.path, take)).status).toBe(409);
    expect((await store.books(path, take)).body.isbn).toBe('9780141439471');
    await store.books(path, { method: 'DELETE' });
    expect((await store.books(other.path, take)).status).toBe(200);
  });

  it('answers 304 until the book changes, and never repeats an ETag', async () => {
    const { book, path, etag } = await added({ title: 'Tagged' });
    for (const header of [etag, `"x", W/${etag}`, '*']) {
      const reply = await store.books(path, { headers: { 'if-none-match': header } });
      expect(reply).toMatchObject({ status: 304, text: '', headers: { etag } });
    }
    const writes = await times(5, () => store.books(path, { method: 'PUT', json: book }));
    expect(new Set([etag, ...writes.map(({ headers }) => headers.etag)]).size).toBe(6);
    expect((await store.books(path, { headers: { 'if-none-match': etag } })).status).toBe(200);
  });

  it('writes only on the ETag that If-Match names', async () => {
    const { path, etag } = await added({ title: 'Guarded' });
    const remove = (tag: string) =>
      store.books(path, { method: 'DELETE', headers: { 'if-match': tag } });
    for (const tag of ['"0"', `W/${etag}`, '']) expect((await remove(tag)).status).toBe(412);
    expect((await remove(`"0", ${etag}`)).status).toBe(204);
  });

  it('gives each of many parallel look-ups its own book', async () => {
    const books = await times(30, async (n) => (await added({ title: `Parallel ${n}` })).book);
    const ids = [...books.map(({ id }) => id), books[0].id, 999_999];
    const replies = await Promise.all(ids.map((id) => store.books(`/${id}`)));
    expect(replies.map(({ body }) => body)).toMatchObject([...books, books[0], { status: 404 }]);
  });

  it.each([
    ['a missing title', '{}', 400, /title is required/],
    ['a blank title', '{"title":" "}', 400, /title must not be blank/],
    ['a title that is a number', '{"title":1}', 400, /title must be text/],
    ['a long title', `{"title":"${'x'.repeat(1001)}"}`, 400, /title must be at most 1000/],
    ['a price in words', '{"title":"x","price":"cheap"}', 400, /price must be an amount/],
    ['a fraction of a cent', '{"title":"x","price":1.005}', 400, /price .* two decimals/],
    ['a negative price', '{"title":"x","price":-1}', 400, /price must be/],
    ['an infinite price', '{"title":"x","price":1e999}', 400, /price must be/],
    ['half a page', '{"title":"x","pages":1.5}', 400, /pages must be a whole number/],
    ['an unknown field', '{"title":"x","autor":"y"}', 400, /autor is not known/],
    ['a NUL', '{"title":"x\\u0000"}', 400, /title must not contain a NUL/],
    ['half an emoji', '{"title":"x\\ud83d"}', 400, /surrogate/],
    ['an array', '[]', 400, /must be a JSON object/],
    ['malformed JSON', '{"title":', 400, /JSON/],
    ['a body over 1 MB', `{"title":"${'x'.repeat(1_100_000)}"}`, 413, /1 ?Mi?B|bytes/],
  ])('refuses %s, naming the cause', async (_case, body, status, cause) => {
    const reply = await store.books('', { body, headers: JSON_TYPE });
    expect(reply.headers['content-type']).toMatch(/^application\/problem\+json/);
    expect(reply.body).toMatchObject({ status, detail: expect.stringMatching(cause) });
  });

  it.each([
    ...['abc', '1e30', '0', '-1', '1.5', '9'.repeat(30)].map((id) => [`/${id}`, 'id']),
    ...['0', '1001', 'ten'].map((limit) => [`?limit=${limit}`, 'limit']),
    ['?sort=pages', 'sort'],
    ['?offset=5', 'offset'],
    ['?q=%00', 'q'],
    ['?q=a&q=b', 'q'],
    ['?after=nonsense', 'after'],
  ])('refuses %s, naming %s', async (path, field) => {
    expect((await store.books(path)).body).toMatchObject({ status: 400, errors: [{ field }] });
  });

  it('refuses a body whose id is not that of the path', async () => {
    const { book, path } = await added({ title: 'Mine' });
    const reply = await store.books(path, { method: 'PUT', json: { ...book, id: book.id + 1 } });
    expect(reply.body).toMatchObject({ status: 400, errors: [{ field: 'id' }] });
  });

  it('names its database when asked if it is ready', async () => {
    const product = kind === 'sqlite' ? 'SQLite' : 'PostgreSQL';
    expect((await call(`${store.url}/health/ready`)).body.checks).toContainEqual({
      name: 'database',
      status: 'UP',
      data: { product, version: expect.stringMatching(/^\d+\.\d+/) },
    });
  });
});
