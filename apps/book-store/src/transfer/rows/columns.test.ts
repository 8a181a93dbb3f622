import { describe, expect, it } from 'vitest';
import { read, refusalOf } from '../import.fixture.js';
import { parseColumnChoices } from './column-choices.js';

const ISBN = '9781999900113';
const BOOK = { title: 'Stone Road', author: 'Bo Marsh', isbn: ISBN, pages: 340 };
const SORTED = { ...BOOK, author: 'Marsh, Bo' };
const json = (value: unknown) => JSON.stringify(value, null, 1);

describe('exports of other programs', () => {
  it.each<[string, string, object]>([
    [
      'Goodreads',
      'Book Id,Title,Author,Author l-f,Additional Authors,ISBN,ISBN13,Publisher,Number of Pages\n' +
        `1,Stone Road,Bo Marsh,"Marsh, Bo",Cy Vale,"=""""","=""${ISBN}""",,340`,
      { ...BOOK, publisher: null },
    ],
    [
      'Calibre',
      '\uFEFFauthor_sort,authors,comments,id,identifiers,isbn,languages,title,title_sort\n' +
        `"Marsh, Bo","Bo Marsh","Far,\naway.","7","goodreads:1,isbn:${ISBN}","","eng","Stone Road","S"`,
      {
        title: 'Stone Road',
        author: 'Bo Marsh',
        isbn: ISBN,
        description: 'Far,\naway.',
        language: 'eng',
      },
    ],
    [
      'BookWyrm',
      'title,author_text,remote_id,openlibrary_key,isbn_10,isbn_13,pages,review_name\n' +
        `Stone Road,Bo Marsh,https://example.org/book/1,OL1M,,${ISBN},340,Fine`,
      BOOK,
    ],
    [
      'Book Catalogue',
      '"_id","author_details","title","isbn","bookshelf_id","pages","list_price","book_uuid",\n' +
        `"1","Marsh, Bo","Stone Road","${ISBN}","2,","340","9.50","a1",`,
      { ...SORTED, price: 9.5 },
    ],
    [
      'Libib',
      'item_type,title,creators,first_name,last_name,ean_isbn13,upc_isbn10,length\n' +
        `book,Stone Road,Bo Marsh,Bo,Marsh,${ISBN},1999900111,340`,
      BOOK,
    ],
    [
      'LibraryThing',
      'Book Id\tTitle\tPrimary Author\tSecondary Author\tLength\tPage Count\tISBN\tISBNs\n' +
        `9\tStone Road\tMarsh, Bo\tVale, Cy\t8 inches\t340 \t[]\t${ISBN}, 1999900111`,
      SORTED,
    ],
    [
      'LibraryThing as JSON',
      json({
        9: {
          books_id: '9',
          title: 'Stone Road',
          authors: [{ lf: 'Marsh, Bo', fl: 'Bo Marsh', role: 'Author' }],
          isbn: { 0: ISBN, 2: '1999900111' },
          pages: '340 ',
        },
      }),
      BOOK,
    ],
    [
      'StoryGraph',
      `Title,Authors,Contributors,ISBN/UID,Format\nStone Road,Bo Marsh,Cy Vale,${ISBN},paperback`,
      { ...BOOK, pages: undefined },
    ],
    [
      'Zotero',
      '"Key","Item Type","Author","Title","Publication Title","ISBN","Abstract Note","Pages","Num Pages"\n' +
        `"AB12","book","Marsh, Bo","Stone Road","","${ISBN} 978-1-9999002-2-9","Far.","","340"`,
      { ...SORTED, description: 'Far.' },
    ],
    [
      'an edition of Open Library',
      json({
        key: '/books/OL1M',
        title: 'Stone Road',
        authors: [{ key: '/authors/OL1A' }],
        by_statement: 'Bo Marsh',
        publishers: ['North Press'],
        languages: [{ key: '/languages/eng' }],
        description: { type: '/type/text', value: 'Far.' },
        table_of_contents: [{ title: 'One' }],
        isbn_13: [ISBN],
        pagination: 'xii, 340 p.',
      }),
      { ...BOOK, publisher: 'North Press', language: 'eng', description: 'Far.' },
    ],
    [
      'a look-up in Open Library',
      json({
        [`ISBN:${ISBN}`]: {
          title: 'Stone Road',
          authors: [{ url: 'https://example.org/a', name: 'Bo Marsh' }],
          publishers: [{ name: 'North Press' }],
          identifiers: { isbn_10: ['1999900111'], lccn: ['1'] },
          number_of_pages: 340,
        },
      }),
      { ...BOOK, publisher: 'North Press' },
    ],
    [
      'a search of Open Library',
      json({
        numFound: 1,
        docs: [
          {
            title: 'Stone Road',
            author_name: ['Bo Marsh'],
            isbn: [ISBN, '1999900227'],
            number_of_pages_median: 340,
          },
        ],
      }),
      BOOK,
    ],
    [
      'Google Books',
      json({
        kind: 'books#volumes',
        items: [
          {
            id: 'x1',
            volumeInfo: {
              title: 'Stone Road',
              authors: ['Bo Marsh'],
              pageCount: 340,
              industryIdentifiers: [
                { type: 'OTHER', identifier: 'UOM:1' },
                { type: 'ISBN_13', identifier: ISBN },
              ],
            },
            saleInfo: { listPrice: { amount: 9.5, currencyCode: 'EUR' } },
          },
        ],
      }),
      { ...BOOK, price: 9.5 },
    ],
  ])('reads %s', async (_, file, book) => {
    const { books, errors, warnings } = await read(file);
    expect({ books, errors, warnings }).toEqual({ books: [book], errors: [], warnings: [] });
  });
});

it.each([
  ['Author,Authors', ',Bo Marsh', 'Bo Marsh'],
  ['"Author (Last, First)","Author (First, Last)"', '"Marsh, Bo",Bo Marsh', 'Bo Marsh'],
  ['Author,Author l-f', ',"Marsh, Bo"', 'Marsh, Bo'],
  ['Surname,First name', 'Marsh,Bo', 'Bo Marsh'],
  ['author_first_name,author_last_name', ',Homer', 'Homer'],
  ['Author 1,Author 2,Author 3', 'Bo Marsh,,Cy Vale', 'Bo Marsh, Cy Vale'],
  ['Author,Co-author', '"Marsh, Bo","Vale, Cy"', 'Marsh, Bo; Vale, Cy'],
  ['First name 1,Last name 1,First name 2,Last name 2', 'Bo,Marsh,Cy,Vale', 'Bo Marsh, Cy Vale'],
  ['First name,Surname', ',', null],
])('finds the author in %s', async (header, cells, author) => {
  const { books } = await read(`title,${header}\nStone Road,${cells}\n`);
  expect(books).toEqual([{ title: 'Stone Road', author }]);
});

it('lets neither an empty nor a bad cell hide a good one', async () => {
  const { books, warnings } = await read('title,Pages,Num Pages\nA,,340\nB,12-34,340\nC,,\n');
  expect([books.map(({ pages }) => pages), warnings]).toEqual([[340, 340, null], []]);
});

it.each(['Pages (read)', 'Price (¢)', 'Price [old]', 'Title (original)', 'Length'])(
  'ignores the column %s',
  async (name) => {
    const { books, ignoredColumns } = await read(`Title,${name}\nEmma,35\n`);
    expect([books, ignoredColumns]).toEqual([[{ title: 'Emma' }], [name]]);
  },
);

it.each(['Price (€)', 'Price [US$]', 'price_eur', 'Preis (inkl. MwSt.)'])(
  'reads the column %s',
  async (name) => {
    const { books } = await read(`Title (English),${name}\nEmma,35\n`);
    expect(books).toEqual([{ title: 'Emma', price: 35 }]);
  },
);

describe('chosen columns', () => {
  const FILE = 'Ref,Name,Creator,Title\n7,Stone Road,Bo Marsh,Dr\n';

  it('take the place of those that the table knows', async () => {
    const columns = ['title:Name', 'Author: creator', 'id:Ref'];
    expect(await read(FILE, { columns, matchesById: true })).toMatchObject({
      books: [{ title: 'Stone Road', author: 'Bo Marsh' }],
      identities: [{ id: '7' }],
      ignoredColumns: ['Title'],
      warnings: [],
    });
  });

  it('reach into JSON, where only some objects have them', async () => {
    const file = json([{ title: 'A' }, { title: 'B', credits: { writer: 'Bo Marsh' } }]);
    const { books } = await read(file, { columns: ['author:credits.writer'] });
    expect(books).toEqual([{ title: 'A' }, { title: 'B', author: 'Bo Marsh' }]);
  });

  it.each([FILE, json([{ Ref: 7, Name: 'A', Creator: 'B', Title: 'C' }])])(
    'are suggested, and must exist (%#)',
    async (file) => {
      const found = '"Ref", "Name", "Creator"';
      expect((await read(file)).warnings[0]?.message).toMatch(
        new RegExp(`${found}.*column=author:`),
      );
      for (const options of [{ columns: ['author:Writer'] }, { matchesById: true }]) {
        expect(await refusalOf(file, options)).toMatchObject({
          status: 400,
          detail: expect.stringContaining(`Found: ${found}, "Title"`),
          read: 0,
        });
      }
    },
  );

  it.each([
    [['Creator'], 'must be a field and a column'],
    [['writer:Creator'], 'must start with one of id, title'],
    [['author:A', 'author:B'], 'is the second for the author'],
  ])('are refused as %j', (values, reason) => {
    expect(() => parseColumnChoices(values)).toThrow(reason);
  });
});
