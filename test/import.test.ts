import { readFileSync } from 'node:fs';
import { request } from 'node:http';
import { json } from 'node:stream/consumers';
import { afterAll, beforeAll, beforeEach, describe, expect, it } from 'vitest';
import writeXlsxFile from 'write-excel-file/node';
import { openBookStore, type OpenBookStore, startBookStore } from './support/book-store.js';
import { databaseKinds } from './support/databases.js';
import { GOODBOOKS, lacksGoodbooks } from './support/environment.js';
import { call } from './support/http.js';

const LIMITS = {
  IMPORT_MAX_FILE_SIZE: '5MB',
  IMPORT_MAX_ROW_SIZE: '100kB',
  IMPORT_MAX_CONCURRENT: '1',
  DATABASE_TIMEOUT: '30s',
};
const numbered = (count: number, from = 0) =>
  Array.from({ length: count }, (_, n) => `Book ${from + n},${'Writer '.repeat(8)}\n`).join('');
const HEADER = 'title,author\n';
const withoutIds = (books: any[]) => books.map((book) => ({ ...book, id: undefined }));

/** An import whose body the test sends piece by piece. */
function startUpload(origin: string, headers = {}) {
  const sending = request(`${origin}/restapi/books/import`, { method: 'POST', headers });
  sending.flushHeaders();
  const answer = new Promise<any>((resolve) => {
    sending.on('error', resolve).on('response', (reply) => resolve(json(reply)));
  });
  return Object.assign(sending, { answer, [Symbol.dispose]: () => void sending.destroy() });
}

describe.each(databaseKinds)('import and export on %s', (kind) => {
  let store: OpenBookStore;
  beforeAll(async () => void (store = await openBookStore(kind, LIMITS)));
  afterAll(() => store?.close());
  const empty = () => store.database.query('DELETE FROM book');
  beforeEach(empty);

  const imported = async (body: string | Uint8Array, query = '') =>
    (await store.books(`/import${query}`, { body })).body;
  const count = async () => (await store.listAll()).length;

  it('tells formats apart by content, whatever the Content-Type says', async () => {
    const sheet = [['Title', 'Pages'].map((value) => ({ value })), [{ value: 'E' }, { value: 5 }]];
    const files = [
      'title,pages\nA,1',
      'title\tpages\nB\t2',
      '[{"title": "C", "pages": 3}]',
      '{"title": "D", "pages": 4}\n',
      await writeXlsxFile(sheet).toBuffer(),
    ];
    const types = ['application/json', 'application/x-www-form-urlencoded', 'text/csv'];
    for (const [n, body] of files.entries()) {
      await store.books('/import', { body, headers: { 'content-type': types[n % 3]! } });
    }
    const books = await store.listAll();
    expect(books.map(({ title, pages }) => title + pages).join()).toBe('A1,B2,C3,D4,E5');
  });

  it('matches by ISBN or by title and author, and leaves absent columns alone', async () => {
    await store.create({ title: 'Frankenstein', isbn: '0-14-143947-5', pages: 273, price: 1 });
    await store.create({ title: 'Émile', author: 'Rousseau', publisher: 'Dent', price: 1 });
    const file = `title,author,isbn,price
      Frankenstein (1818),Shelley,9780141439471,9.99
      EMILE,rousseau,,
      Frankenstein (1818),Shelley,080442957X,5`;
    expect(await imported(file)).toMatchObject({ read: 3, created: 1, updated: 2 });
    expect(await store.listAll()).toMatchObject([
      { title: 'Frankenstein (1818)', isbn: '0-14-143947-5', pages: 273, price: 9.99 },
      { title: 'EMILE', publisher: 'Dent', price: null },
      { title: 'Frankenstein (1818)', isbn: '080442957X', pages: null, price: 5 },
    ]);
    expect(await imported(file)).toMatchObject({ read: 3, unchanged: 3 });
  });

  it('reports in a dry run what the import then does, and changes nothing', async () => {
    await imported(`${HEADER}${numbered(2)}`);
    const before = await store.listAll();
    const file = `${HEADER}${numbered(1200, 2)},Nobody\n${numbered(2).toUpperCase()}${numbered(1, 9)}`;
    const rehearsal = await imported(file, '?dryRun=true');
    expect(rehearsal).toMatchObject({
      read: 1204,
      created: 1200,
      updated: 2,
      unchanged: 1,
      rejected: 1,
      errors: [{ line: 1202, message: 'title is required' }],
      warnings: [{ line: 1205, message: expect.stringContaining('repeats line 9') }],
      updates: before.map(({ id }, n) => ({
        line: 1203 + n,
        book: id,
        fields: ['title', 'author'],
      })),
    });
    expect(await store.listAll()).toEqual(before);
    expect(await imported(file)).toEqual(rehearsal);
  });

  it('says how far a broken file got, and takes the mended one', async () => {
    const good = HEADER + numbered(1200);
    expect(await imported(`${good}"Unclosed,x\n`)).toMatchObject({
      status: 400,
      detail: expect.stringMatching(/line 1202 .* stopped after 1200 rows, the last on line 1201/),
      report: { created: 1200 },
    });
    expect(await imported(`${good}Closed,x\n`)).toMatchObject({ unchanged: 1200, created: 1 });
  });

  it('counts only the rows that were committed when the database refuses one', async () => {
    await store.database.query(
      `CREATE UNIQUE INDEX refusal ON book (author) WHERE author = 'Twice'`,
    );
    const { status, report } = await imported(`${HEADER}${numbered(1700)}A,Twice\nB,Twice\n`);
    await store.database.query('DROP INDEX refusal');
    expect([status, report.read]).toEqual([500, await count()]);
  });

  it('serves probes, reads and writes during an import, which is safe to cut and repeat', async () => {
    using upload = startUpload(store.url);
    upload.write(HEADER + numbered(2000));
    await expect.poll(count).toBeGreaterThanOrEqual(1000);
    expect((await call(`${store.url}/health/ready`)).status).toBe(200);
    expect((await store.create({ title: 'Meanwhile' })).status).toBe(201);
    expect(await imported('title\nSecond')).toMatchObject({
      status: 503,
      detail: expect.stringContaining('import.max-concurrent'),
    });

    upload.write('Half a ti');
    upload.destroy();
    await expect
      .poll(() => store.output())
      .toMatch(/cut short\. The import stopped after \d+ rows/);
    expect(await imported(HEADER + numbered(3000))).toMatchObject({ read: 3000, updated: 0 });
    expect(await count()).toBe(3001);
  });

  it('refuses a file past the limit by its length, before any of it is sent', async () => {
    using upload = startUpload(store.url, { 'content-length': 5_000_001 });
    expect(await upload.answer).toMatchObject({
      status: 413,
      detail: expect.stringContaining('import.max-file-size'),
    });
  });

  it.each([
    ['import.max-file-size', `${','.padEnd(50_000)}\n`.repeat(101)],
    ['import.max-row-size', 'x'.repeat(200_000)],
  ])('refuses an upload that passes %s without waiting for its end', async (key, text) => {
    using upload = startUpload(store.url);
    upload.write(HEADER + text);
    expect(await upload.answer).toMatchObject({
      status: 413,
      detail: expect.stringContaining(key),
    });
  });

  it('refuses a file without titles, and a form, with advice', async () => {
    expect((await imported('name,cost\nEmma,1')).detail).toMatch(
      /Found: "name", "cost"\. Expected: title,.* Nothing was imported/,
    );
    const headers = { 'content-type': 'multipart/form-data; boundary=x' };
    expect((await store.books('/import', { body: '--x--', headers })).body).toMatchObject({
      status: 415,
      detail: expect.stringContaining('--data-binary'),
    });
  });

  it.each(['csv', 'json'])('gives the same books after a round trip as %s', async (format) => {
    await imported(HEADER + numbered(1100));
    for (const book of [
      { title: '=1+1', author: '@home', description: 'two\r\n"lines"; é 😀', price: 1234.5 },
      { title: ' padded ', description: '', isbn: '141439475', publisher: "'quoted", pages: 0 },
      { title: 'Twin', isbn: '0141439475' },
      { title: 'Twin' },
      { title: 'Twin' },
    ]) {
      await store.create(book);
    }
    const before = await store.listAll();
    const { text, headers } = await store.books(`/export?format=${format}`);
    expect(headers['content-disposition']).toBe(`attachment; filename="books.${format}"`);
    expect(await imported(text)).toMatchObject({ read: 1105, unchanged: 1105 });

    await empty();
    expect(await imported(text)).toMatchObject({ read: 1105, created: 1105 });
    expect(withoutIds(await store.listAll())).toEqual(withoutIds(before));

    await empty();
    expect(await imported(text, '?match=id')).toMatchObject({ created: 1105, warnings: [] });
    expect(await store.listAll()).toEqual(before);
  });

  it.skipIf(lacksGoodbooks())('takes 10,000 real books, once', async () => {
    const file = readFileSync(GOODBOOKS);
    expect(await imported(file)).toMatchObject({ read: 10_000, created: 10_000 });
    expect(await imported(file)).toMatchObject({ read: 10_000, unchanged: 10_000 });
    const books = await store.listAll('sort=author&limit=1000');
    expect(new Set(books.map(({ id }) => id)).size).toBe(10_000);
    expect(books.filter(({ isbn }) => /e\+/i.test(isbn))).toEqual([]);
    expect((await store.books('?isbn=978-0-439-02348-1')).body).toMatchObject([
      { isbn: '0439023483', author: 'Suzanne Collins', language: 'eng' },
    ]);
    expect((await store.books('?q=grandpre+goblet')).body).toMatchObject([
      { author: 'J.K. Rowling, Mary GrandPré' },
    ]);
  });

  it('stops a stalled upload, and one that outlasts a shutdown, saying how far each got', async () => {
    await using brief = await startBookStore(store.database.url, { IMPORT_IDLE_TIMEOUT: '2s' });
    using stalled = startUpload(brief.url);
    stalled.write(HEADER + numbered(1200));
    const stopped = await stalled.answer;
    const before = await count();
    expect(stopped).toMatchObject({ status: 408, report: { created: before } });

    using endless = startUpload(brief.url);
    let sent = 0;
    endless.write(HEADER);
    const feeding = setInterval(() => endless.write(numbered(100, 2000 + 100 * sent++)), 50);
    endless.on('close', () => clearInterval(feeding));
    await expect.poll(count).toBeGreaterThan(before);
    brief.child.kill('SIGTERM');
    const answer = await endless.answer;
    expect(await brief.exited).toBe(0);
    expect(answer).toMatchObject({ status: 503, report: { created: (await count()) - before } });
  });
});
