import iconv from 'iconv-lite';
import { describe, expect, it } from 'vitest';
import { read, refusalOf } from '../import.fixture.js';

const CSV = 'title,author,pages\nÉmile,Rousseau,512\n“Why?” – €5,Anon,12\n';
const BOOKS = [
  { title: 'Émile', author: 'Rousseau', pages: 512 },
  { title: '“Why?” – €5', author: 'Anon', pages: 12 },
];
const filler = (rows: number) => 'Filler,Anon,1\n'.repeat(rows);

describe('layouts', () => {
  it.each(
    Object.entries({
      semicolons: CSV.replaceAll(',', ';'),
      tabs: CSV.replaceAll(',', '\t'),
      bars: CSV.replaceAll(',', '|'),
      CRLF: CSV.replaceAll('\n', '\r\n'),
      CR: CSV.replaceAll('\n', '\r'),
      'mixed line ends': CSV.replace('\n', '\r\n'),
      'no last line end': CSV.trimEnd(),
      'a sep= line': `sep=~\n${CSV.replaceAll(',', '~')}`,
      'a title above the header': `[Draft] Stock; "spring\n\n${CSV}`,
      'the word Title above the header': `Title,,\n${CSV}`,
      'empty rows': CSV.replaceAll('\n', '\n\n,,\n  \n'),
      'other spellings of the headers': CSV.replace(/.*/, ' TITLE ,Author(s),"Number of\nPages"'),
      'spaces around quoted cells': CSV.replace(/[^,\n]+/g, ' "$&" '),
      'a delimiter after each row': CSV.replaceAll('2\n', '2,\n'),
      'the header again': CSV.replace('512\n', '512\ntitle,author,pages\n'),
    }),
  )('reads %s', async (_, file) => {
    expect(await read(file)).toMatchObject({ books: BOOKS, read: 2, warnings: [] });
  });

  it('keeps quotes and line ends that are part of a cell', async () => {
    const { books } = await read('title,description\n12" Singles,"""a"",\r\nb"\n"Go" East,\n');
    expect(books).toEqual([
      { title: '12" Singles', description: '"a",\r\nb' },
      { title: '"Go" East', description: null },
    ]);
  });

  it.each(['\n', '\r\n', '\r'])('numbers lines as an editor does, with %j', async (end) => {
    const lines = ['Stock', '', 'title,pages', '"Two', 'lines",1', '', '', ',2', '"A', 'B",1,x'];
    const { errors } = await read([...lines, ...Array(9000).fill('Emma,1'), ',3'].join(end));
    expect(errors.map(({ line }) => line)).toEqual([8, 9, 9011]);
  });

  it('rejects a row with too many cells, and warns of one with too few', async () => {
    const report = await read('title,author,pages\nEats, Shoots,Truss,209\nEmma,Austen\n');
    expect(report.errors).toEqual([{ line: 2, message: expect.stringContaining('4 cells') }]);
    expect(report.warnings).toMatchObject([
      { line: 3, message: expect.stringContaining('2 cells') },
    ]);
    expect(report.books).toEqual([{ title: 'Emma', author: 'Austen' }]);
  });

  it('warns of a delimiter that may have pushed an empty cell off the row', async () => {
    const { warnings } = await read('title,price,pages\nEmma,9,99,\nIt,5,\n');
    expect(warnings).toMatchObject([{ line: 2, message: expect.stringContaining('4 cells') }]);
  });

  it('does not let a stray quote turn two rows into one book', async () => {
    const report = await read('title,author\n"Dune,Herbert\n"Emma",Austen\nIt,King\n');
    expect(report.errors).toEqual([{ line: 2, message: expect.stringContaining('lines 2 to 3') }]);
    expect(report.books).toEqual([{ title: 'It', author: 'King' }]);
  });
});

describe('TSV', () => {
  const titlesOf = async (...rows: string[]) =>
    (await read(`title\tauthor\tpages\n${rows.join('\n')}\n`)).books.map(({ title }) => title);

  it.each([
    [['"Hush, She Said', 'Stone Road', 'The Single, 7"', 'Night Trains']],
    [['"Never closed', 'Stone Road']],
    [['"Heroes"', 'Stone Road']],
    [['"Go" East', '"Hush, She Said"', '12" Singles']],
  ])('takes the quotes in %j for text', async (titles) => {
    expect(await titlesOf(...titles.map((title) => `${title}\tAnn Field\t1`))).toEqual(titles);
  });

  it('does not pair quotes across cells or rows', async () => {
    expect(await titlesOf('"Hush\tAnn 7"\t1')).toEqual(['"Hush']);
    expect(await titlesOf('"Hush', 'Emma\tAnn\t1', '7"\tBo\t2')).toEqual(['"Hush', 'Emma', '7"']);
    expect(await titlesOf('A\tAnn\t"1', '7"\tBo\t2')).toEqual(['A', '7"']);
  });

  it('takes off the quotes that a spreadsheet adds', async () => {
    expect(await titlesOf('"Hush, She Said"\tAnn\t1')).toEqual(['Hush, She Said']);
    expect(await titlesOf('"""Go"" East"\tAnn\t1', '"Emma"\tBo\t2')).toEqual(['"Go" East', 'Emma']);
    expect(await titlesOf('"Emma"\t"Ann"\t1')).toEqual(['Emma']);
  });

  it('keeps cells of several lines whole across blocks, and counts their lines', async () => {
    const row = 'Emma\t"One\r\n""two""\tthree"\t1\r\n';
    const { books, lines } = await read(`title\tdescription\tpages\r\n${row.repeat(5000)}`);
    const book = { title: 'Emma', description: 'One\r\n"two"\tthree', pages: 1 };
    expect(books).toEqual(Array(5000).fill(book));
    expect(lines.at(-1)).toBe(10_000);
  });

  it('gives up on a closing quote at the limit of a row, and stops at a larger row', async () => {
    const file = `title\tpages\n"Open\t1\n${'Emma\t2\n'.repeat(9000)}${'x'.repeat(2000)}\t3\n`;
    expect(await refusalOf(file, { maxRowSize: 1000 })).toMatchObject({
      status: 413,
      detail: expect.stringContaining('line 9003'),
      read: 9001,
    });
  });
});

describe('joined files', () => {
  const FIRST = 'title,author,publisher\nStone Road,Bo Marsh,North Press\n';

  it.each([
    'author,title,publisher\nCy Vale,Winter Map,East Books',
    '\uFEFF"Title","Author"\nWinter Map,Cy Vale',
    '\uFEFFtitle,author,publisher\nWinter Map,Cy Vale,',
    'sep=,\nBook Id,Authors,Shelf,Book Title,Pages\n7,Cy Vale,B,Winter Map,12',
  ])('reads the rows under a second header by that header (%#)', async (second) => {
    expect(await read(FIRST + second)).toMatchObject({
      books: [{ title: 'Stone Road' }, { title: 'Winter Map', author: 'Cy Vale' }],
      errors: [],
    });
  });

  it('takes no book for a header', async () => {
    const { books } = await read(`${FIRST}Title,Ann Field,\nISBN,Bo Marsh,Id\n`);
    expect(books).toHaveLength(3);
  });

  it.each([
    [`${FIRST}author;title\nCy Vale;Winter Map\n`, 'with another delimiter'],
    [`${FIRST}A,B,Cpublisher,title,author\nEast Books,Winter Map,Cy Vale\n`, 'without a line end'],
    [`${FIRST}title,Title,author\nA,B,C\n`, 'both give the title'],
  ])('stops at a header that it cannot follow (%#)', async (file, detail) => {
    expect(await refusalOf(file)).toMatchObject({
      detail: expect.stringContaining(detail),
      read: 1,
    });
  });
});

describe('encodings', () => {
  it.each(['utf-8', 'utf-16le', 'utf-16be'])('reads %s with and without a mark', async (name) => {
    for (const addBOM of [true, false]) {
      const report = await read(iconv.encode(CSV, name, { addBOM }), { chunkSize: 1 });
      expect(report).toMatchObject({ books: BOOKS, warnings: [] });
    }
  });

  it('reads Windows-1252 that first shows far into the file, and says so', async () => {
    const file = iconv.encode(CSV.replace('\n', `\n${filler(20_000)}`), 'windows-1252');
    const { books, warnings } = await read(file);
    expect(books.slice(-2)).toEqual(BOOKS);
    expect(warnings).toEqual([{ line: 20_002, message: expect.stringContaining('Windows-1252') }]);
  });

  it.each(['utf-8', 'utf-16le'])('keeps characters whole across blocks of %s', async (name) => {
    const title = '📚é書'.repeat(200);
    const { books } = await read(iconv.encode(`title\n${`${title}\n`.repeat(200)}`, name));
    expect(books).toEqual(Array(200).fill({ title }));
  });

  it.each([
    ['utf-8', 'windows-1252'],
    ['windows-1252', 'utf-8'],
  ])('in a %s file, rejects a row in %s', async (main, other) => {
    const parts = [iconv.encode(CSV + filler(5000), main), iconv.encode('Café,A,1\n', other)];
    const report = await read(Buffer.concat(parts));
    expect(report.books.slice(0, 2)).toEqual(BOOKS);
    expect(report.errors).toEqual([{ line: 5004, message: expect.stringContaining('encoding') }]);
  });
});

describe('refusals', () => {
  it.each([
    ['', 400, 'The file is empty'],
    ['name;writer\nEmma;Austen\n', 400, 'Found: "name", "writer". Expected: title, and any of'],
    ['Title,title\nA,B\n', 400, '"Title" and "title" both give the title'],
    ['%PDF-1.7', 415, 'a PDF document'],
    ['<?xml version="1.0"?>', 415, 'XML or HTML'],
    [Buffer.from('d0cf11e0a1b11ae1', 'hex'), 415, 'old .xls'],
    [Buffer.from('89504e470d0a1a0a0000000d', 'hex'), 415, 'not text'],
  ])('refuses %j', async (file, status, detail) => {
    expect(await refusalOf(file)).toMatchObject({
      status,
      detail: expect.stringContaining(detail),
    });
  });

  it('keeps the rows before a quote that never closes, and names its line', async () => {
    expect(await refusalOf(`${CSV}\n"Open,Anon,1\nEmma,Austen,2\n`)).toMatchObject({
      status: 400,
      detail: expect.stringContaining('line 5 opens a quote'),
      books: BOOKS,
    });
  });

  it.each([
    ['text', `${'x'.repeat(2000)},a,1\n`],
    ['an endless cell', `"${'x'.repeat(200_000)}`],
    ['nothing but delimiters', ','.repeat(200_000)],
  ])('stops at a row past the limit: %s', async (_, row) => {
    expect(await refusalOf(CSV + row, { maxRowSize: 1000 })).toMatchObject({
      status: 413,
      detail: expect.stringContaining('line 4 is larger than the limit of 1000 bytes'),
      books: BOOKS,
    });
  });
});

it('makes no book of the fence around a pasted table', async () => {
  const { books } = await read('```csv\ntitle,pages\nEmma,474\n```\n');
  expect(books).toMatchObject([{ title: 'Emma' }]);
});

it('rejects a row of totals, but not a book of that name', async () => {
  expect(await read('title,author,price\nTotal,Rebecca Miller,9\nTotal:,,9\n')).toMatchObject({
    books: [{ author: 'Rebecca Miller' }],
    errors: [{ line: 3, message: expect.stringContaining('row of totals') }],
  });
});

it('does not take a price in cents for one in whole units', async () => {
  const { books, ignoredColumns } = await read('Title,Price (in cents)\nEmma,999\n');
  expect([books, ignoredColumns]).toEqual([[{ title: 'Emma' }], ['Price (in cents)']]);
});
