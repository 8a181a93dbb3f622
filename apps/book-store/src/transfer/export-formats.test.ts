import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import type { Book } from 'bookend/book-store-api';
import { parse } from 'csv-parse/sync';
import { stringify } from 'csv-stringify/sync';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { EXPORT_FORMATS, writeBooks } from './export-formats.js';
import { read } from './import.fixture.js';

const PIECES = [
  ...`'"=+-@＝,;|\t\r\n \u00A0\uFEFF\uFFFDé0a`.split(''),
  '📚',
  '\r\n',
  '="1"',
  '439023483',
  '0439023483',
  '9.78E+12',
  '.0',
  'title',
  'N/A',
  '0000000000',
  '9781030000000',
  '[0439023483]',
];
const text = fc.string({ unit: fc.constantFrom(...PIECES), maxLength: 3 });
const optional = fc.option(text);
const drafts = fc.sample(
  fc.record(
    {
      title: text.filter((title) => /\S/.test(title)),
      description: optional,
      isbn: optional,
      publisher: optional,
      language: optional,
      author: optional,
      price: fc.option(fc.nat(999_999_999).map((cents) => cents / 100)),
      pages: fc.option(fc.nat(1_000_000)),
    },
    { noNullPrototype: true },
  ),
  { seed: 7, numRuns: 5000 },
);
const books: Book[] = drafts.map((draft, index) => ({ id: index + 1, ...draft }));

function exported(format: 'csv' | 'json', batches: Book[][]) {
  return buffer(writeBooks(Readable.from(batches), EXPORT_FORMATS[format]));
}

describe.each(['csv', 'json'] as const)('%s', (format) => {
  it('is read back as the same books, however awkward their text', async () => {
    const back = await read(await exported(format, [books.slice(0, 7), [], books.slice(7)]));
    expect(back.errors).toEqual([]);
    expect(back.books).toEqual(drafts);
  });

  it('is a readable file when there are no books', async () => {
    expect(await read(await exported(format, []))).toMatchObject({ read: 0 });
  });
});

it.each([';', '\t'])(
  'is read back after a spreadsheet saved it with %j and a new column',
  async (delimiter) => {
    const some = books.slice(0, 1000);
    const rows = parse(await exported('csv', [some]), { bom: true });
    const widened = rows.map((row, index) => [index === 0 ? 'comments' : 'Mine', ...row]);
    const back = await read(stringify(widened, { delimiter, quoted_match: /[\r\n]/ }));
    expect(back.books).toEqual(drafts.slice(0, 1000));
  },
);

it('writes no CSV cell that a spreadsheet would run', async () => {
  const cells = parse(await exported('csv', [books]), { bom: true }).flat();
  expect(cells).toHaveLength(9 * 5001);
  expect(cells.filter((cell) => /^[=+\-@＝\s]/.test(cell))).toEqual([]);
});

it('writes JSON that holds the books as the API gives them', async () => {
  const file = await exported('json', [books.slice(0, 2), books.slice(2)]);
  expect(JSON.parse(file.toString())).toEqual(books);
});
