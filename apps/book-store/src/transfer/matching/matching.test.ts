import { afterAll, beforeAll, beforeEach, describe, expect, it } from 'vitest';
import { databaseKinds } from '../../../../../test/support/databases.js';
import { openCatalogue, type TestCatalogue } from '../catalogue.fixture.js';

const [X, Y, Z] = ['9781999900113', '9781999900229', '9780141439471'];
const BY_ID = { match: 'id' } as const;
const at = (line: number, pattern: RegExp) => ({ line, message: expect.stringMatching(pattern) });
const rowsOf = (count: number, row: (n: number) => string) =>
  Array.from({ length: count }, (_, n) => `${row(n + 1)}\n`).join('');

describe.each(databaseKinds)('which book a row is, on %s', (kind) => {
  let store: TestCatalogue;
  beforeAll(async () => void (store = await openCatalogue(kind)));
  afterAll(() => store?.close());
  beforeEach(() => store.reset());

  describe('rows of one file', () => {
    it.each([
      ['Book Id', '1', '2'],
      ['bookID', '1', '2'],
      ['ASIN', 'B000A', 'B000B'],
      ['isbn', X, Y],
      ['isbn', 'shelf-1', 'shelf-2'],
      ['publisher', 'North Press', 'East Books'],
      ['pages', '100', '200'],
      ['price', '5', '6'],
      ['volume', 'I', 'II'],
    ])('stay apart when they differ in %s', async (column, one, other) => {
      const file = `title,author,${column}\nTides,Mo Reed,${one}\nTides,Mo Reed,${other}\n`;
      expect(await store.import(file)).toMatchObject({ created: 2, updates: [] });
    });

    it('become one book when they agree on all that both state, and say so', async () => {
      const file = 'title,author,price,pages\nTides,Mo Reed,5,\nTIDES,mo reed,,90\nTides,,5,90\n';
      expect(await store.import(file)).toMatchObject({
        books: [{ title: 'Tides', author: 'Mo Reed', price: 5, pages: 90 }],
        warnings: [at(3, /repeats line 2/), at(4, /repeats line 2/)],
        updates: [{ line: 3, book: null, fields: ['pages'] }],
      });
    });

    it('add nothing to a book that several different rows might be', async () => {
      expect(await store.import('title,pages\nTides,\nTides,90\nTides,120\n')).toMatchObject({
        books: [{ pages: null }, { pages: 90 }, { pages: 120 }],
        warnings: [
          at(3, /may be the same book as line 2/),
          at(4, /may be the same book as line 2/),
        ],
      });
    });

    it('are one book when they share an id, and differ only in a shelf', async () => {
      const file = 'Book Id,title,shelf\n7,Tides,read\n7,Tides,favourites\n';
      expect(await store.import(file)).toMatchObject({ created: 1, unchanged: 1 });
    });

    it('are compared across batches, and named by item in a JSON array', async () => {
      const others = Array.from({ length: 600 }, (_, n) => ({ title: `Book ${n}` }));
      const twins = [
        { title: 'Tides', pages: 2 },
        { title: 'Tides', pages: 1 },
      ];
      const file = JSON.stringify([{ title: 'Tides', pages: 1 }, ...others, ...twins]);
      expect(await store.import(file)).toMatchObject({
        created: 602,
        warnings: [at(1, /^item 603: repeats item 1\b/)],
      });
    });

    it('all come in when they share an ISBN, which the first keeps', async () => {
      const rows = ['Tides I', 'Tides II', 'Bread'].map((title) => `${title},Mo Reed,${X}\n`);
      expect(await store.import(`title,author,isbn\n${rows.join('')}`)).toMatchObject({
        books: [{ title: 'Tides I', isbn: X }, { isbn: null }, { isbn: null }],
        warnings: [at(3, /line 2.*line 3/), at(4, /line 2.*line 4/)],
      });
      const reversed = await store.import(`title,author,isbn\n${rows.toReversed().join('')}`);
      expect(reversed).toMatchObject({ unchanged: 3 });
    });

    it('leave an ISBN to the first, although it has to wait for its stored book', async () => {
      await store.reset([{ title: 'Tides' }]);
      expect((await store.import(`title,isbn\nTides,${X}\nBread,${X}\n`)).books).toMatchObject([
        { title: 'Tides', isbn: X },
        { title: 'Bread', isbn: null },
      ]);
    });

    it('find their own books among more twins than are compared at once', async () => {
      const file = `Book Id,title,pages\n${rowsOf(1300, (n) => `x${n},Bulletin,${n}`)}`;
      expect(await store.import(file)).toMatchObject({ created: 1300 });
      expect(await store.run('title,price\nBulletin,5\n')).toMatchObject({
        errors: [at(2, /over 1000 books have this title/)],
      });
    });
  });

  describe('stored books', () => {
    const twins = [
      { title: 'Tides', author: 'Mo Reed', publisher: 'North Press', pages: 100, price: 5 },
      { title: 'Tides', author: 'Mo Reed', publisher: 'East Books', pages: 900, price: 50 },
    ];

    it.each([
      ['id', '2'],
      ['publisher', 'east books'],
      ['pages', '900'],
    ])('are chosen between by %s', async (column, value) => {
      await store.reset(twins);
      expect(await store.import(`title,price,${column}\nTides,45,${value}\n`)).toMatchObject({
        books: [twins[0], { price: 45 }],
        updates: [{ line: 2, book: 2, fields: expect.arrayContaining(['price']) }],
      });
    });

    it('are named, and left alone, when nothing chooses between them', async () => {
      await store.reset(twins);
      expect(await store.import('title,author,price\nTides,Mo Reed,45\n')).toMatchObject({
        books: twins,
        errors: [at(2, /fits book 1 and book 2/)],
      });
    });

    it('go to the row that they match, wherever in the file it is', async () => {
      await store.reset([twins[0]!]);
      const others = rowsOf(600, (n) => `Book ${n},`);
      const { books, updated } = await store.import(`title,price\nTides,7\n${others}Tides,5\n`);
      expect([updated, books[0], books.at(-1)]).toMatchObject([0, twins[0], { price: 7 }]);
    });

    it("are not overwritten through another store's ids", async () => {
      await store.reset(twins);
      const file =
        'id,title,author,price\n1,Bread,Al Wick,1\n2,Tides,Mo Reed,5\n1,Tides,Mo Reed,50\n';
      expect(await store.import(file)).toMatchObject({ created: 1, unchanged: 2 });
    });

    it('are not overwritten by another edition', async () => {
      await store.reset([{ ...twins[0]!, isbn: X }]);
      expect(await store.import('title,publisher,pages\nTides,Tiny Ebooks,45\n')).toMatchObject({
        books: [twins[0], { isbn: null, pages: 45 }],
        warnings: [at(2, /differs from book 1 .* added as another edition/)],
      });
    });

    it('are updated with a warning where the edition is in doubt', async () => {
      await store.reset([twins[0]!]);
      expect(await store.import('title,pages\nTides,45\n')).toMatchObject({
        updates: [{ book: 1, message: 'book 1: pages from 100 to 45' }],
        warnings: [at(2, /may be another edition than book 1/)],
      });
    });

    it.each([
      ['The Bread Book', 'Al Wick'],
      ['The Bread Book', ''],
      ['The Bread Book', 'Mo Wick'],
    ])('keep their ISBN from %s by "%s"', async (title, author) => {
      await store.reset([{ title: 'The Tides', author: 'Mo Reed Hall', isbn: X }]);
      expect(await store.import(`title,author,isbn\n${title},${author},${X}\n`)).toMatchObject({
        books: [
          { title: 'The Tides', isbn: X },
          { title, isbn: null },
        ],
        warnings: [at(2, /belongs to book 1 \("The Tides" by "Mo Reed Hall"\)/)],
      });
    });

    it.each([
      ['Tides: A Life', 'M. Reed', []],
      ['Tides', 'Al Wick', [at(2, /another title or author to book 1/)]],
      ['Gezeiten', '"Reed, Mo"', [at(2, /another title or author to book 1/)]],
    ])('are corrected through their ISBN to %s by %s', async (title, author, warnings) => {
      await store.reset([{ title: 'Tides', author: 'Mo Reed', isbn: X }]);
      expect(await store.import(`title,author,isbn\n${title},${author},${X}\n`)).toMatchObject({
        updates: [{ book: 1, fields: expect.arrayContaining(['author']) }],
        warnings,
      });
    });

    it.each([
      ['Book Id,title,author\n77,Tides,Mo Reed', /taken for book 1 by its name alone/],
      ['title,author,ASIN\nTides,Mo Reed,B000A', /taken for book 1 by its name alone/],
      ['Book Id,title,price\n2,Tides,9', /only its id chose book 2/],
      ['Book Id,title,author,isbn\n77,Tides,Mo Reed,', /differs from book 1/],
      [`title,author,isbn\nTides 2,Al Wick,${Y}\n`, /another title or author/],
    ])('are matched with a warning by %j', async (file, warning) => {
      const byMo = { title: 'Tides', author: 'Mo Reed', isbn: X };
      const byAl = { title: 'Tides', author: 'Al Wick' };
      await store.reset([byMo, byAl, { ...byAl, title: 'Tides 1', isbn: Y }]);
      expect((await store.import(file)).warnings).toEqual([at(2, warning)]);
    });

    it.each([{}, BY_ID])('owe nothing to a rounded ISBN in an export, with %j', async (query) => {
      const books = [
        { title: 'Tides', author: 'Mo Reed', isbn: X },
        { title: 'Bread', author: 'Mo Reed', isbn: '0000000000' },
      ];
      await store.reset(books);
      const file = `id,title,description,isbn,publisher,language,author,price,pages
        1,Tides,,9781030000000,,,Mo Reed,,
        2,Bread,,0000000000,,,Mo Reed,,
        3,Seeds,,0000000000,,,Mo Reed,,`;
      expect(await store.import(file, query)).toMatchObject({
        books: [...books, { title: 'Seeds', isbn: null }],
        warnings: [at(2, /left out/), at(4, /left out/)],
      });
    });

    it('are updated by a title alone, or an ISBN alone', async () => {
      await store.reset([twins[0]!, { title: 'Bread', author: 'Al Wick', isbn: X }]);
      const file = `title,author,isbn,price\nTides,,,1\n,,1-9999001-1-1,2\n,,${Y},3\n`;
      expect(await store.import(file)).toMatchObject({
        books: [
          { author: 'Mo Reed', price: 1 },
          { author: 'Al Wick', isbn: X, price: 2 },
        ],
        errors: [at(4, /no book has the ISBN/)],
      });
    });

    it('lose a value to a blank cell, unless a repeat of the row gives it', async () => {
      await store.reset([twins[0]!]);
      expect(await store.import('title,price,pages\nTides,,\nTides,5,\n')).toMatchObject({
        books: [{ price: 5, pages: null }],
        updates: [{ line: 2, fields: ['pages'] }],
      });
    });
  });

  describe('match=id', () => {
    const stored = [
      { title: 'Tides', isbn: X },
      { title: 'Tides', isbn: Y },
      { title: 'Bread', isbn: Z },
    ];
    const byId = (rows: string) => store.import(`id,title,isbn\n${rows}`, BY_ID);

    it('changes just the edited books, titles and ISBNs included', async () => {
      await store.reset(stored);
      expect(await byId(`1,Tides,${X}\n2,Tides II,\n3,Bread,${Y}\n`)).toMatchObject({
        books: [stored[0], { title: 'Tides II', isbn: null }, { title: 'Bread', isbn: Y }],
        updates: [
          { book: 2, fields: ['title', 'isbn'] },
          { book: 3, fields: ['isbn'] },
        ],
        warnings: [],
      });
    });

    it('takes the guards off an export from which columns were removed', async () => {
      await store.reset([{ title: '=Tides' }]);
      expect(await byId(`1,'=Tides,\n`)).toMatchObject({ unchanged: 1 });
    });

    it('passes ISBNs round', async () => {
      await store.reset(stored);
      expect(await byId(`1,Tides,${Y}\n2,Tides,${Z}\n3,Bread,${X}\n`)).toMatchObject({
        books: [{ isbn: Y }, { isbn: Z }, { isbn: X }],
        updates: [`${X}" to "${Y}`, `${Y}" to "${Z}`, `${Z}" to "${X}`].map((text) => ({
          message: expect.stringContaining(text),
        })),
      });
    });

    it('leaves an ISBN with the book that has it', async () => {
      await store.reset(stored);
      expect(await byId(`1,Tides I,${Z}\n`)).toMatchObject({
        books: [{ title: 'Tides I', isbn: X }, stored[1], stored[2]],
        warnings: [at(2, /belongs to book 3/)],
      });
    });

    it('restores ids, and numbers later books past them', async () => {
      const { books } = await byId(`,No id,\n40,Tides,${X}\n1,Tides,\n`);
      await store.insert({ title: 'Later' });
      expect(books).toMatchObject([{ id: 1 }, { id: 40, isbn: X }, { id: 41, title: 'No id' }]);
      expect((await store.books()).at(-1)).toMatchObject({ id: 42, title: 'Later' });
    });

    it('needs no title to update, and warns of a wholly different one', async () => {
      await store.reset(stored);
      expect(await store.import('id,price\n2,7\n9,7\n', BY_ID)).toMatchObject({
        updates: [{ book: 2, fields: ['price'] }],
        errors: [at(3, /no book has the id 9/)],
      });
      expect(await store.import('id,title\n3,Night Trains\n', BY_ID)).toMatchObject({
        warnings: [at(2, /another title or author to book 3 \("Bread"\)/)],
      });
    });

    it('rejects an id that no book can have, or that two different rows have', async () => {
      expect(await byId('x1,A,\n0,B,\n900000000000000,C,\n5,D,\n5,E,\n5,D,\n')).toMatchObject({
        books: [{ id: 5, title: 'D' }],
        errors: [...[2, 3, 4].map((line) => at(line, /whole number/)), at(6, /same id as line 5/)],
        warnings: [at(7, /repeats line 5/)],
      });
    });
  });

  describe('the report', () => {
    it('caps the updates, and groups warnings so that no kind hides another', async () => {
      await store.run(`title,price\n${rowsOf(700, (n) => `Book ${n},1`)}`);
      const rows = rowsOf(700, (n) => `Book ${n},2,${n === 9 ? 1 : 'many'}`);
      const { updated, updates, warnings } = await store.import(
        `title,price,pages\n${rows}Book 9,2,1\n`,
      );
      expect([updated, updates?.length]).toEqual([700, 100]);
      expect(updates?.at(-1)).toMatchObject({ message: '601 more updates are not listed' });
      expect(warnings).toMatchObject([
        ...[2, 3, 4].map((line) => at(line, /many/)),
        at(5, /696 warnings like this, on lines 5-9, 11-701/),
        at(702, /repeats line 10/),
      ]);
    });

    it('of a broken file says from which line rows are still to be applied', async () => {
      await store.reset([{ title: 'Tides', price: 1 }]);
      const failure = await store.run('title,price\nA,1\nTides,2\nB,1\n"C,1\n').catch((e) => e);
      expect(failure.document).toMatchObject({
        detail: expect.stringContaining('From line 3 on'),
        lastLine: 2,
        report: { read: 2, created: 2 },
      });
    });
  });
});
