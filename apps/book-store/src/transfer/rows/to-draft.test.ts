import { describe, expect, it } from 'vitest';
import { read, readCell } from '../import.fixture.js';

describe('numbers', () => {
  it.each([
    ['12.5', 12.5],
    ['12,50', 12.5],
    ['.99', 0.99],
    ['0.500', 0.5],
    ['9.9900000000000002', 9.99],
    ['$1,234.50', 1234.5],
    ['1.234,50 €', 1234.5],
    ['1\u202F234,50\u00A0zł', 1234.5],
    ["CHF 1'234.50", 1234.5],
    ['₹1,23,456.00', 123_456],
    ['1,234,567', 1_234_567],
    ['R$ 12,-', 12],
    ['', null],
  ])('reads the price %j', async (cell, value) => {
    expect(await readCell('price', cell)).toEqual({ value });
  });

  it.each(['1.234', '1,234', '$12.500'])('does not guess at the price %j', async (cell) => {
    expect((await readCell('price', cell)).warning).toContain('is ambiguous');
  });

  it.each(['free', '-1', '99¢', '1,23,4', '12.3456', '1.234.50', '5k', '1e3'])(
    'leaves out the price %j, quoting it',
    async (cell) => {
      expect((await readCell('price', cell)).warning).toContain(
        `price "${cell}" must be an amount`,
      );
    },
  );

  it.each(['412', '412.0', '412,00', '412 pages'])('reads the pages %j', async (cell) => {
    expect(await readCell('pages', cell)).toEqual({ value: 412 });
  });

  it('takes pages for whole numbers, and says where that decided', async () => {
    expect(await readCell('pages', '1.234')).toEqual({
      value: 1234,
      warning: 'pages "1.234" was read as 1234',
    });
    expect((await readCell('pages', '1,000')).warning).toContain('is ambiguous');
    expect((await readCell('pages', '41.5')).warning).toContain('must be a whole number');
  });
});

describe('ISBNs', () => {
  it.each([
    ['439023483', '0439023483'],
    ['7442912', '0007442912'],
    ['43965548X', '043965548X'],
    ['439023483.0', '0439023483'],
    ['9.780439023481E+12', '9780439023481'],
    ['978-0-439-02348-1', '978-0-439-02348-1'],
    ['439023484', '439023484'],
    ['12xxxxxxxx', '12xxxxxxxx'],
    ['0', '0'],
    ['', null],
  ])('reads %j as %j', async (cell, value) => {
    expect(await readCell('isbn', cell)).toEqual({ value });
  });

  it.each(['9.78043902348e+12', '9,78044E+12', '9.780439023480E+12'])(
    'leaves out the rounded %j, with advice',
    async (cell) => {
      const warning = expect.stringContaining('Format the column as text');
      expect(await readCell('isbn', cell)).toEqual({ warning });
    },
  );

  it('leaves out a number that was rounded on its way', async () => {
    const { books, warnings } = await read('[{"title":"A","isbn":9.78044e12}]');
    expect(books).toEqual([{ title: 'A' }]);
    expect(warnings).toHaveLength(1);
  });

  it('takes the intact one of two columns, and warns only of a loss', async () => {
    const rows = ['439023483,9.78e+12', 'n/a,9780439023481', '0439023483,9780141439471'];
    const { books, warnings } = await read(`isbn,isbn13,title\n${rows.join(',A\n')},A`);
    expect(books.map(({ isbn }) => isbn)).toEqual(['0439023483', '9780439023481', '0439023483']);
    expect(warnings).toMatchObject([
      { line: 4, message: expect.stringContaining('9780141439471') },
    ]);
  });
});

describe('exports of other programs', () => {
  it('reads Goodreads', async () => {
    const report = await read(
      'Book Id,Title,Author,Author l-f,ISBN,ISBN13,My Rating,Publisher,Number of Pages\n' +
        '1,Frankenstein,Mary Shelley,"Shelley, Mary","=""0141439475""","=""9780141439471""",5,Penguin,273\n' +
        '2,Emma,Jane Austen,"Austen, Jane",="",="",0,,\n',
    );
    expect(report.books).toEqual([
      {
        title: 'Frankenstein',
        author: 'Mary Shelley',
        isbn: '0141439475',
        publisher: 'Penguin',
        pages: 273,
      },
      { title: 'Emma', author: 'Jane Austen', isbn: null, publisher: null, pages: null },
    ]);
    expect(report).toMatchObject({
      warnings: [],
      ignoredColumns: ['Book Id', 'My Rating'],
    });
  });

  it('reads Calibre', async () => {
    const { books } = await read(
      '\uFEFFauthor_sort,authors,comments,id,identifiers,isbn,languages,title,title_sort\n' +
        '"Shelley, Mary","Mary Shelley","Life,\nmade.","7","goodreads:1,isbn:9780141439471","","eng","Frankenstein","F"\n',
    );
    expect(books).toEqual([
      {
        title: 'Frankenstein',
        author: 'Mary Shelley',
        description: 'Life,\nmade.',
        isbn: '9780141439471',
        language: 'eng',
      },
    ]);
  });
});

it('keeps an apostrophe that belongs to the text', async () => {
  expect(await readCell('description', "'Salem's Lot")).toEqual({ value: "'Salem's Lot" });
});

it('gives every reason for rejecting a row', async () => {
  const { errors } = await read(`title,author\n${'x'.repeat(1001)},a\0b\n`);
  expect(errors[0]?.message).toMatch(/^title must be at most 1000 .*; author .* NUL/);
});

it('reads scientific notation only where no digit can have been lost', async () => {
  expect((await readCell('price', '1.23450E+03')).value).toBe(1234.5);
  expect((await readCell('pages', '4,12E+02')).value).toBe(412);
  expect((await readCell('price', '1.23E+03')).warning).toMatch(/must be an amount/);
});
