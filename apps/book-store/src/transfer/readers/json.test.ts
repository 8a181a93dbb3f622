import fc from 'fast-check';
import { expect, it } from 'vitest';
import { read, refusalOf } from '../import.fixture.js';

const BOOKS = [
  { title: 'A "}]" \\', price: 9.99 },
  { title: 'Émile', pages: 512 },
];
const LINES = BOOKS.map((book) => JSON.stringify(book));

it.each(
  Object.entries({
    'an array': JSON.stringify(BOOKS),
    'an indented array with a mark': `\uFEFF${JSON.stringify(BOOKS, null, 2)}\n`,
    'an array in UTF-16': Buffer.from(`\uFEFF${JSON.stringify(BOOKS)}`, 'utf16le'),
    'a wrapped array': JSON.stringify({ count: 2, books: BOOKS, links: [{}, {}] }, null, 2),
    'a wrapper with a title': JSON.stringify({ title: 'Shelf', owner: { id: 1 }, books: BOOKS }),
    'a wrapper with a title after its list': JSON.stringify({ stock: BOOKS, title: 'Shelf' }),
    'wrappers in wrappers': JSON.stringify({ data: { search: { hits: BOOKS } } }, null, 1),
    'a wrapper whose links have titles': JSON.stringify({
      links: [{ title: 'Next' }],
      list: BOOKS,
    }),
    'a list for each shelf': JSON.stringify({ read: [BOOKS[0]], none: [], unread: [BOOKS[1]] }),
    'a list of shelves': JSON.stringify(BOOKS.map((book) => ({ title: 'Shelf', books: [book] }))),
    'a map by id': JSON.stringify({ 17: BOOKS[0], 18: BOOKS[1] }, null, 1),
    'a map by name': JSON.stringify({ books: { first: BOOKS[0], second: BOOKS[1] } }),
    'books under a key each': JSON.stringify(BOOKS.map((livre) => ({ rank: 1, livre }))),
    'arrays in a row': `[${LINES[0]}]\n[${LINES[1]}]`,
    'pages in a row': `{"books":[${LINES[0]}]}\n{"books":[${LINES[1]}]}`,
    'a wrapper whose first line ends a book': `{"books":[${LINES[0]},\n${LINES[1]}]}`,
    'JSON Lines': `\r\n${LINES.join('\r\n\r\n')}`,
    'indented objects in a row': BOOKS.map((book) => JSON.stringify(book, null, 2)).join('\n'),
  }),
)('reads %s', async (_, file) => {
  expect(await read(file)).toMatchObject({ books: BOOKS, read: 2 });
});

it.each([' [ ]\n', '{"title":"Shelf","books":[]}', '{"count":0,"results":[]}'])(
  'reads %j as no rows',
  async (file) => {
    expect(await read(file)).toMatchObject({ read: 0 });
  },
);

it.each([
  { title: 'Emma', author: 'Jane Austen', editions: [{ title: 'Emma', pages: 1 }] },
  { title: 'Emma', chapters: [{ title: 'One', pages: 9 }], series: { title: 'Novels' } },
  { title: 'Emma', isbn: '0439023483', items: [{ title: 'Copy 1' }] },
])('does not take a book for a wrapper (%#)', async (book) => {
  expect((await read(JSON.stringify(book))).books).toMatchObject([{ title: 'Emma' }]);
});

it.each([0, 1])(
  'streams a wrapper that is larger than a row may be, with indent %i',
  async (indent) => {
    const books = Array.from({ length: 3000 }, (_, pages) => ({ title: 'Emma', pages }));
    const map = Object.fromEntries(books.map((book) => [`b${book.pages}`, book]));
    for (const wrapper of [{ title: 'Shelf', data: { books }, total: 1 }, map]) {
      const file = JSON.stringify(wrapper, null, indent);
      const report = await read(file, { maxRowSize: 1000 });
      expect(report).toMatchObject({ books, errors: [] });
      expect(file.split('\n')[report.lines.at(-1)! - 1 + indent]).toContain('"title"');
    }
  },
);

it('gives books that are grouped under an author that author', async () => {
  const groups = [
    { author: 'Ann Field', books: [{ title: 'A' }, { title: 'B', author: 'Cy Vale' }] },
    { books: [{ title: 'C' }], author: { name: 'Bo Marsh' } },
    { title: 'D' },
  ];
  const { books } = await read(JSON.stringify(groups));
  expect(books.map(({ author }) => author)).toEqual([
    'Ann Field',
    'Cy Vale',
    'Bo Marsh',
    undefined,
  ]);
});

it('loses only the cell where Python wrote NaN', async () => {
  expect(await read('{"books":[{"title":"NaN","author":NaN,"pages":7}]}')).toMatchObject({
    books: [{ title: 'NaN', pages: 7 }],
    warnings: [{ kind: 'author-unreadable' }],
  });
});

it('reports each member of a wrapper that is no book', async () => {
  const list = await read('{"title":"Shelf","books":[\n{bad},\n{"title":"A"},\n{"pages":1}]}');
  expect(list).toMatchObject({ lines: [3], errors: [{ line: 2 }, { line: 4 }] });
  const map = await read('{"1":{"title":"A"},\n"2":{"pages":1},"tags":["a"]}');
  expect(map).toMatchObject({
    lines: [1],
    errors: [{ line: 2 }],
    ignoredColumns: ['(key)', 'tags'],
  });
});

it('reads the objects that stand for a name, a text or an amount', async () => {
  const book = {
    title: { main: 'Emma' },
    authors: [{ given: 'Ann', family: 'Field' }, { author: { name: 'Bo Marsh' } }],
    publisher: { id: 4, name: 'North Press' },
    price: { amount: '9.50', currency: 'EUR' },
    details: { pages: 340, weight: 2 },
    progress: { pages: 35 },
  };
  expect(await read(JSON.stringify([book]))).toMatchObject({
    books: [
      {
        title: 'Emma',
        author: 'Ann Field, Bo Marsh',
        publisher: 'North Press',
        price: 9.5,
        pages: 340,
      },
    ],
    ignoredColumns: ['progress', 'details.weight'],
  });
});

it('finds the ends of items wherever the blocks fall', async () => {
  const description = fc.string({ unit: fc.constantFrom(...'"\\{}[],\né'.split('')) });
  const books = fc
    .sample(description, { seed: 1, numRuns: 20_000 })
    .map((text) => ({ title: 'T', description: `<${text}>` }));
  expect((await read(JSON.stringify(books))).books).toEqual(books);
});

it('reads keys by their aliases, lists as text, and a numeric ISBN with its zeros', async () => {
  const book = { Title: 1984, authors: ['A', 'B'], isbn: 439023483, price: '1,50 €', shelf: {} };
  expect(await read(JSON.stringify([book]))).toMatchObject({
    books: [{ title: '1984', author: 'A, B', isbn: '0439023483', price: 1.5 }],
    ignoredColumns: ['shelf'],
  });
});

it('rejects bad items by line and position, and goes on', async () => {
  const { errors, books } = await read('[\n{"title":"A"}, 7,\n{"title":{}},\n{bad},{"title":"B"}]');
  expect(books).toHaveLength(2);
  expect(errors).toEqual([
    { line: 2, item: 2, message: expect.stringContaining('a book must be a JSON object') },
    { line: 3, item: 3, message: 'title must be text' },
    { line: 4, item: 4, message: expect.stringContaining('not valid JSON') },
  ]);
});

it.each([1, 2, 3])('loses only line %i of JSON Lines when it is broken', async (line) => {
  const { errors, books } = await read(LINES.toSpliced(line - 1, 0, '{"title":"cut').join('\n'));
  expect({ created: books.length, lines: errors.map((error) => error.line) }).toEqual({
    created: 2,
    lines: [line],
  });
});

it.each([
  [`[${LINES[0]},\n{"title":"cu`, 400, 'cut short, or lacks a closing bracket, from line 2'],
  [`[${LINES[0]}`, 400, 'cut short'],
  [`{"books":[${LINES[0]},\n{"title":"cu`, 400, 'cut short'],
  [`[${LINES[0]},\n{"title":"open},\n{}]`, 400, 'a string on line 2 that is not closed'],
  [`[${LINES[0]},\n${'['.repeat(100_000)}`, 413, 'on line 2 is larger than the limit'],
])('stops at a broken file, and says how far it got (%#)', async (file, status, detail) => {
  expect(await refusalOf(file, { maxRowSize: 1000 })).toMatchObject({
    status,
    detail: expect.stringContaining(detail),
    books: [BOOKS[0]],
  });
});

it('refuses a file in which no object has a title', async () => {
  const { detail } = await refusalOf('[{"name":"Emma","writer":"Austen"}]');
  expect(detail).toMatch(/no title column. Found: "name", "writer"/);
});

it.each(['```json\n[\n  {"title": "Emma"}]\n```', '// books\n{"title": "Emma"}'])(
  'names what stands above the JSON in %j',
  async (file) => {
    expect((await refusalOf(file)).detail).toMatch(/starts with a comment or a Markdown fence/);
  },
);
