import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import writeExcelFile from 'write-excel-file/node';
import { read, refusalOf } from '../../import.fixture.js';

const workbook = (rows: any[][]) => writeExcelFile(rows).toBuffer();
const numbered = (count: number) => Array.from({ length: count }, (_, n) => [`Book ${n}`, n]);

let folder: string;
beforeEach(() => {
  folder = mkdtempSync(join(tmpdir(), 'bookend-'));
  vi.stubEnv('TMPDIR', folder);
});
afterEach(() => {
  vi.unstubAllEnvs();
  const left = readdirSync(folder);
  rmSync(folder, { recursive: true });
  expect(left).toEqual([]);
});

it('reads typed cells under a title, and numbers rows as the spreadsheet does', async () => {
  const report = await read(
    await workbook([
      ['Spring stock'],
      [],
      ['Title', 'Shelf', 'ISBN', 'Price (EUR)', 'Pages', 'Description'],
      [1984, null, 451524934, { value: 0.1 + 0.2, format: '#,##0.00 "EUR"' }, 328, 'A <&>\nÉ 📚'],
      [],
      ['Emma', 'B2', 9780141439587, '7,50'],
      [null, null, null, 5],
    ]),
  );
  expect(report.books).toEqual([
    { title: '1984', isbn: '0451524934', price: 0.3, pages: 328, description: 'A <&>\nÉ 📚' },
    { title: 'Emma', isbn: '9780141439587', price: 7.5, pages: null, description: null },
  ]);
  expect(report).toMatchObject({
    errors: [{ line: 7, message: 'title is required' }],
    warnings: [],
    ignoredColumns: ['Shelf'],
  });
});

it('does not use a cell that became a date, or a formula that has no result', async () => {
  const { errors, warnings } = await read(
    await workbook([
      ['title', 'price'],
      [{ value: new Date('1963-11-22'), type: Date, format: 'mm/dd/yy' }, 1],
      ['Emma', { value: 'B2*2', type: 'Formula' }],
    ]),
  );
  expect([...errors, ...warnings].map(({ message }) => message)).toEqual([
    expect.stringContaining('title was turned into a date'),
    expect.stringContaining('price is a formula without a result'),
  ]);
});

it('reads the first sheet that has a title column, and says which', async () => {
  const file = await writeExcelFile([
    { sheet: 'Notes', data: [['Read me']] },
    { sheet: 'Books', data: [['title'], ['Emma']] },
  ]).toBuffer();
  expect(await read(file)).toMatchObject({
    books: [{ title: 'Emma' }],
    warnings: [{ message: 'Of 2 sheets, only "Books" was read' }],
  });
});

it('reads a calculated number as the sheet shows it', async () => {
  const shown = (value: number, format: string) => ({ value, format });
  const { books, warnings } = await read(
    await workbook([
      ['title', 'price', 'pages'],
      ['A', shown(10.6893, '0.00'), shown(339.6, '#,##0')],
      ['B', shown(1.005, '[$€-407] #,##0.00;[Red]-0.000')],
      ['C', shown(10.5, '0')],
      ['D', shown(1.234, '0.000'), 339.6],
    ]),
  );
  expect(books.map(({ price }) => price)).toEqual([10.69, 1.01, 10.5, undefined]);
  expect(books[0]?.pages).toBe(340);
  expect(warnings.map(({ line }) => line)).toEqual([5, 5]);
});

it('gives a merged cell to each of its rows, and makes no book of a heading', async () => {
  const { books, warnings } = await read(
    await workbook([
      ['author', 'title', 'publisher'],
      [{ value: 'Poetry', columnSpan: 3 }, null, null],
      [{ value: 'Ann Field', rowSpan: 2 }, 'Harbour Lights', 'North Press'],
      [null, 'Poems', null],
      [{ value: 'Bo Marsh', rowSpan: 2 }, { value: 'Stone Road', rowSpan: 2, columnSpan: 2 }, null],
      [null, null, null],
      [null, 'Sagas', null],
    ]),
  );
  expect(books).toEqual([
    { author: 'Ann Field', title: 'Harbour Lights', publisher: 'North Press' },
    { author: 'Ann Field', title: 'Poems', publisher: null },
    { author: 'Bo Marsh', title: 'Stone Road', publisher: null },
    { author: null, title: 'Sagas', publisher: null },
  ]);
  expect(warnings).toEqual([{ line: 2, message: expect.stringContaining('"Poetry" is merged') }]);
});

it('reads a header of two rows', async () => {
  const { books } = await read(
    await workbook([
      [{ value: 'Title', rowSpan: 2 }, { value: 'Author', columnSpan: 2 }, null],
      [null, 'First name', 'Surname'],
      ['Stone Road', 'Bo', 'Marsh'],
    ]),
  );
  expect(books).toEqual([{ title: 'Stone Road', author: 'Bo Marsh' }]);
});

it('reads a workbook of many blocks', async () => {
  const rows = numbered(5000);
  const { books } = await read(await workbook([['title', 'pages'], ...rows]));
  expect(books.map(({ title, pages }) => [title, pages])).toEqual(rows);
});

it('refuses a workbook without a title column', async () => {
  const { detail } = await refusalOf(await workbook([['name', 'writer']]));
  expect(detail).toContain('no title column. Found: "name", "writer"');
});

it('refuses a workbook past a limit before importing any of it', async () => {
  const file = await workbook([['title', 'pages'], ...numbered(500), ['x'.repeat(20_000)]]);
  expect(await refusalOf(file, { maxUnpackedSize: 30_000 })).toMatchObject({
    status: 413,
    detail: expect.stringMatching(/import.max-unpacked-size/),
    read: 0,
  });
  expect(await refusalOf(file, { maxRowSize: 10_000 })).toMatchObject({
    status: 413,
    detail: expect.stringMatching(/import.max-row-size/),
    read: 0,
  });
});

it('refuses a workbook that is cut short, and a zip file that is no workbook', async () => {
  const file = await workbook([['title'], ['Emma']]);
  expect(await refusalOf(file.subarray(0, -100))).toMatchObject({
    status: 400,
    detail: expect.stringContaining('damaged or incomplete'),
  });
  const renamed = file.toString('latin1').replaceAll('xl/workbook.xml', 'my/document.xml');
  expect(await refusalOf(Buffer.from(renamed, 'latin1'))).toMatchObject({ status: 415 });
});

it('says so when it has no temporary folder', async () => {
  const file = await workbook([['title'], ['Emma']]);
  vi.stubEnv('TMPDIR', join(folder, 'missing'));
  expect(await refusalOf(file)).toMatchObject({ status: 507 });
});
