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
    warnings: [{ line: 3, message: expect.stringContaining('No column was read as the author') }],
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
