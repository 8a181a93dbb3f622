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
    ['￥１２．５０', 12.5],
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

  it.each([
    '412',
    '412.0',
    '412,00',
    '412 pages',
    'xii, 412 p.',
    'XIV+412',
    '[8], 412, [2] p. : ill. ; 24 cm',
    '412 S.',
    '４１２',
    '٤١٢',
  ])('reads the pages %j', async (cell) => {
    expect(await readCell('pages', cell)).toEqual({ value: 412 });
  });

  it.each(['N/A', 'unknown', '12-34', '2 v.', '3 hours', 'xii'])(
    'leaves out the pages %j',
    async (cell) => {
      expect(await readCell('pages', cell)).toEqual({
        warning: expect.stringContaining(`"${cell}"`),
      });
    },
  );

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
    ['[0439023483]', '0439023483'],
    ['[]', null],
    ['[12345]', '12345'],
    ["'0439023483", '0439023483'],
    ['0439023483 (pbk.)', '0439023483'],
    ['ISBN-13: 978-0-439-02348-1 (hardback) : $9.99', '978-0-439-02348-1'],
    ['0439023484, 9780439023481; 0141439475', '9780439023481'],
    ['978-0-439-02348-1 978-0-14-143947-1', '978-0-439-02348-1'],
    ['0439023483 9780439023481', '0439023483'],
    ["['043965548X', '9780439023481']", '043965548X'],
    ['0000000000 / 0439023483', '0439023483'],
    ['urn:isbn:9780439023481', '9780439023481'],
    ['9,780,439,023,481', '9780439023481'],
    ['９７８０４３９０２３４８１', '9780439023481'],
    ['B00ABC1234', 'B00ABC1234'],
    ['04390234831234', '04390234831234'],
    ['', null],
  ])('reads %j as %j', async (cell, value) => {
    expect(await readCell('isbn', cell)).toEqual({ value });
  });

  it.each([
    '9.78043902348e+12',
    '9,78044E+12',
    '9.780439023480E+12',
    '9781030000000',
    '9780440000000',
    '9781030000000.00',
  ])('leaves out the rounded %j, with advice', async (cell) => {
    const warning = expect.stringContaining('Format the column as text');
    expect(await readCell('isbn', cell)).toEqual({ warning });
  });

  it.each([
    '0',
    '0000000000',
    '9780000000002',
    '9999999999999',
    '1234567890',
    '123456789X',
    '978-1-234-56789-7',
    'N/A',
    'none',
    '-',
  ])('leaves out the placeholder %j', async (cell) => {
    const warning = `ISBN "${cell}" was left out: it is a placeholder`;
    expect(await readCell('isbn', cell)).toEqual({ warning });
  });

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

it('leaves out a bad cell, so that it neither costs the book nor clears a stored value', async () => {
  const { books, warnings } = await read(
    `title,publisher,language,price,pages\nEmma,N/A,${'x'.repeat(101)},1.234,\n`,
  );
  expect(books).toEqual([{ title: 'Emma', pages: null }]);
  expect(warnings.map(({ kind }) => kind)).toEqual([
    'publisher-unreadable',
    'language-unreadable',
    'price-unreadable',
  ]);
});

describe('a row without a title', () => {
  it('needs a valid ISBN', async () => {
    const { books, errors } = await read('isbn,price\n0439023483,5\n12345,6\n,7\n');
    expect(books).toEqual([{ isbn: '0439023483', price: 5 }]);
    expect(errors.map(({ line }) => line)).toEqual([3, 4]);
  });

  it('may give an id instead, where that decides', async () => {
    const file = 'id,title,price\n7,,5\n,,6\n';
    expect((await read(file)).books).toEqual([]);
    expect(await read(file, { matchesById: true })).toMatchObject({
      books: [{ price: 5 }],
      errors: [{ line: 3, message: 'title is required' }],
    });
  });
});

it.each([
  'title,isbn,price\nTotal,19560580462952,9',
  'title,isbn,price\nTotal,1.95606E+13,9',
  'title,author,isbn\nTotal,,439023483',
  'Book Id,title,price\n1003,Total,9',
])('knows a row of totals whose ISBNs or ids were summed (%#)', async (file) => {
  expect((await read(file)).errors[0]?.message).toContain('row of totals');
});

describe('identity', () => {
  const identityOf = async (header: string, row: string) =>
    (await read(`title,${header}\nEmma,${row}\n`)).identities[0];

  it('takes the id of the record, and of nothing else', async () => {
    expect(await identityOf('author_id,Book Id,id', '1,2, 3 ')).toMatchObject({ id: '3' });
    expect(await identityOf('work_id,bookID', '1,2')).toMatchObject({ id: '2' });
    expect(await identityOf('author_id,work_id', '1,2')).not.toHaveProperty('id');
  });

  it('is empty for blank cells, row numbers, placeholders and what is stored', async () => {
    const identity = await identityOf('id,ASIN,shelf,#,Row,isbn,pages', ',,,1,1,N/A,5');
    expect(identity).toEqual({ identifiers: 0, others: 0 });
  });

  it.each([
    ['ASIN', 'identifiers'],
    ['oclc_number', 'identifiers'],
    ['openlibrary_key', 'identifiers'],
    ['goodreadsBookId', 'identifiers'],
    ['identifiers', 'identifiers'],
    ['Binding', 'others'],
    ['pages', 'others'],
  ] as const)('tells rows apart by %s, among the %s', async (column, hash) => {
    const [one, other] = [await identityOf(column, 'a:1'), await identityOf(column, 'a:2')];
    expect(new Set([0, one?.[hash], other?.[hash]]).size).toBe(3);
    expect(one?.[hash === 'others' ? 'identifiers' : 'others']).toBe(0);
  });

  it('depends on which column holds a cell, and not on their order', async () => {
    const identity = await identityOf('shelf,year,sku,doi', 'a,b,c,d');
    expect(await identityOf('doi,year,sku,shelf', 'd,b,c,a')).toEqual(identity);
    expect(await identityOf('shelf,year,sku,doi', 'b,a,c,d')).not.toEqual(identity);
  });
});

it('keeps an apostrophe that belongs to the text', async () => {
  expect(await readCell('description', "'Salem's Lot")).toEqual({ value: "'Salem's Lot" });
  expect(await readCell('description', "'Fine' said one\n")).toEqual({ value: "'Fine' said one" });
  expect(await readCell('description', "'-- and so")).toEqual({ value: "'-- and so" });
});

it('gives every reason for rejecting a row', async () => {
  const { errors } = await read(`title,author\n${'x'.repeat(1001)},a\0b\n`);
  expect(errors[0]?.message).toMatch(/^title must be at most 1000 .*; author .* NUL/);
});

it('reads scientific notation only where it shows every whole digit', async () => {
  expect((await readCell('price', '1.23450E+03')).value).toBe(1234.5);
  expect(await readCell('price', '1.2345E+03')).toEqual({
    value: 1234.5,
    warning: expect.stringContaining('may have lost its cents'),
  });
  expect((await readCell('pages', '4,12E+02')).value).toBe(412);
  expect((await readCell('price', '1.23E+03')).warning).toMatch(/must be an amount/);
});

it('says so when a second column stands in for an unusable one', async () => {
  expect(await read('title,author,price,list price\nDune,Herbert,1.234,7\n')).toMatchObject({
    books: [{ price: 7 }],
    warnings: [{ line: 2, message: expect.stringContaining('from a second column') }],
  });
});

it("takes a spreadsheet's error for no title", async () => {
  expect(await read('title,price\n#N/A,1\nN/A,2\n')).toMatchObject({
    books: [{ title: 'N/A' }],
    errors: [{ line: 2 }],
  });
});

it('keeps the particle of a name in CSL JSON', async () => {
  const author = [{ given: 'Vincent', 'non-dropping-particle': 'van', family: 'Gogh' }];
  const { books } = await read(JSON.stringify([{ title: 'Letters', author }]));
  expect(books).toMatchObject([{ author: 'Vincent van Gogh' }]);
});
