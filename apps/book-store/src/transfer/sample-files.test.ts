// Small files in the shapes of real exports, each of a kind that can cost a book or a field.
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import writeXlsxFile from 'write-excel-file/node';
import { databaseKinds } from '../../../../test/support/databases.js';
import { openCatalogue, type TestCatalogue } from './catalogue.fixture.js';

const [X, Y] = ['9781999900113', '9781999900229'];
const OWN_HEADER = 'id,title,description,isbn,publisher,language,author,price,pages\n';
const at = (line: number, pattern: RegExp) => ({ line, message: expect.stringMatching(pattern) });
const cells = (...values: string[]) => values.map((value) => ({ value }));

interface Sample {
  seed?: string;
  file: string | Buffer;
  books: object[];
  report?: object;
}

const SAMPLES: Record<string, Sample> = {
  'one edited row of an export with twins': {
    seed: `${OWN_HEADER}1,Maps,,,Old House,,Mo Reed,4,80\n2,Maps,,,New House,,Mo Reed,60,700\n`,
    file: `${OWN_HEADER}2,Maps,,,New House,,Mo Reed,55,700\n`,
    books: [
      { id: 1, publisher: 'Old House', price: 4, pages: 80 },
      { id: 2, price: 55 },
    ],
  },
  'a series with one ISBN': {
    file: `title,author,isbn\n${['One', 'Two', 'Three'].map((n) => `Hill Songs: ${n},Mo Reed,${X}\n`).join('')}`,
    books: [{ title: 'Hill Songs: One', isbn: X }, { isbn: null }, { isbn: null }],
    report: { warnings: [at(3, /line 2/), at(4, /line 2/)] },
  },
  'rounded ISBNs': {
    file: 'title,author,isbn\nTar,Al Wick,9781030000000\nSeeds,Jo Lund,9781030000000\n',
    books: [{ isbn: null }, { isbn: null }],
    report: { warnings: [at(2, /round/), at(3, /round/)] },
  },
  'two editions, one without an ISBN': {
    file: `Book Id,Title,Author,ISBN,ISBN13,Publisher,Number of Pages
71,Low Tide,Mo Reed,"=""""","=""${X}""",Quay Press,380
72,Low Tide,Mo Reed,"=""""","=""""",Small Screens,52`,
    books: [
      { isbn: X, publisher: 'Quay Press', pages: 380 },
      { isbn: null, publisher: 'Small Screens', pages: 52 },
    ],
  },
  "BookWyrm's author column": {
    file: 'title,author_text,isbn_10,isbn_13,shelf\nVerses,Mo Reed,,,read\nVerses,Al Wick,,,read\n',
    books: [{ author: 'Mo Reed' }, { author: 'Al Wick' }],
  },
  'two files joined': {
    file: 'title,author,publisher\nTar,Al Wick,Quay Press\nauthor,title,publisher\nJo Lund,Seeds,Elm\n',
    books: [{ title: 'Tar' }, { title: 'Seeds', author: 'Jo Lund' }],
  },
  'a text that opens with an apostrophe': {
    file: `title,author,comments\nTar,Al Wick,"'Gripping' wrote a critic\n"\n`,
    books: [{ description: "'Gripping' wrote a critic" }],
  },
  'quotes in TSV': {
    file: 'title\tpages\n"Wait, He Said\t1\nTar\t2\nThe Record, 12"\t3\nSeeds\t4\n',
    books: ['"Wait, He Said', 'Tar', 'The Record, 12"', 'Seeds'].map((title) => ({ title })),
  },
  "LibraryThing's ISBNs": {
    file: `Title\tPrimary Author\tISBN\tISBNs
Tar\tWick, Al\t[1999900111]\t1999900111, ${X}
Tar\tWick, Al\t[1999900227]\t1999900227, ${Y}\n`,
    books: [{ isbn: '1999900111' }, { isbn: '1999900227' }],
  },
  'pages as a librarian writes them': {
    file: 'title,author,pages\nTar,Al Wick,"xiv, 288 p."\nSeeds,Jo Lund,unknown\n',
    books: [{ pages: 288 }, { pages: null }],
    report: { warnings: [at(3, /unknown/)] },
  },
  "Zotero's two columns of pages": {
    file: 'Title,Author,Pages,Num Pages\nTar,"Wick, Al",,288\n',
    books: [{ pages: 288 }],
  },
  'JSON whose wrapper has a title': {
    file: JSON.stringify(
      { title: 'My shelf', books: [{ title: 'Tar' }, { title: 'Seeds' }] },
      null,
      1,
    ),
    books: [{ title: 'Tar' }, { title: 'Seeds' }],
  },
  "Google Books' nested JSON": {
    file: JSON.stringify({
      kind: 'books#volumes',
      items: [
        {
          id: 'k9',
          volumeInfo: {
            title: 'Tar',
            authors: ['Al Wick'],
            pageCount: 288,
            industryIdentifiers: [{ type: 'ISBN_13', identifier: X }],
          },
        },
      ],
    }),
    books: [{ title: 'Tar', author: 'Al Wick', pages: 288, isbn: X }],
  },
  'a column that only looks like the pages': {
    file: 'Title,Author,Pages (read)\nTar,Al Wick,41\n',
    books: [{ pages: null }],
    report: { ignoredColumns: ['Pages (read)'] },
  },
  'a calculated price in xlsx': {
    file: await writeXlsxFile([
      cells('title', 'price'),
      [{ value: 'Tar' }, { value: 12.8293, format: '0.00' }],
    ]).toBuffer(),
    books: [{ price: 12.83 }],
  },
  'merged cells in xlsx': {
    file: await writeXlsxFile([
      cells('author', 'title'),
      [{ value: 'Mo Reed', rowSpan: 2 }, { value: 'Low Tide' }],
      [null, { value: 'Verses' }],
      [{ value: 'Al Wick', rowSpan: 2 }, { value: 'Tar' }],
      [null, { value: 'Verses' }],
    ]).toBuffer(),
    books: ['Mo Reed', 'Mo Reed', 'Al Wick', 'Al Wick'].map((author) => ({ author })),
  },
  'a price list with only titles': {
    seed: 'title,author,price\nTar,Al Wick,8\n',
    file: 'title,price\nTar,11\n',
    books: [{ author: 'Al Wick', price: 11 }],
  },
};

describe.each(databaseKinds)('an import on %s', (kind) => {
  let store: TestCatalogue;
  beforeAll(async () => void (store = await openCatalogue(kind)));
  afterAll(() => store?.close());

  it.each(Object.entries(SAMPLES))('takes %s', async (_name, { seed, file, books, report }) => {
    await store.reset();
    if (seed) await store.run(seed);
    expect(await store.import(file)).toMatchObject({ books, rejected: 0, ...report });
  });
});
