// Tells a header from a note above it, and from a book.
import type { ColumnOptions } from '../rows/column-choices.js';
import { isCommonName, isLabel } from '../rows/column-names.js';
import { type Columns, mapColumns } from '../rows/columns.js';
import { excerpt, isBlank, textOf } from '../rows/row.js';

/** How many filled rows are searched for the header. */
export const HEADER_SEARCH_ROWS = 20;

export const WHOLE_NUMBER = /^\d+$/;

export interface TableRow {
  readonly line: number;
  readonly cells: unknown[];
}

export interface Header extends TableRow {
  readonly columns: Columns;
}

/**
 * The first header that has books under it or, failing that, the row that is most like a header;
 * check `columns.namesBooks`. `rows` may hold several readings of one line.
 */
export function firstHeader<T extends TableRow>(
  rows: readonly T[],
  options: ColumnOptions,
): (T & Header) | undefined {
  const ranked = rows
    .map((row) => ({ ...row, columns: asHeader(row.cells, options) }))
    .sort((a, b) => likeness(b.columns) - likeness(a.columns));
  const [likeliest] = ranked;
  const lines = ranked
    .filter((row) => row === ranked.find(({ line }) => line === row.line))
    .sort((a, b) => a.line - b.line);
  return lines.find((row, at) => row === likeliest || headsBooks(row, lines[at + 1]));
}

export function asHeader(cells: readonly unknown[], options: ColumnOptions): Columns {
  return mapColumns(cells.map(nameIn), options);
}

export function nameIn(cell: unknown): string {
  return typeof cell === 'string' ? cell.trim() : '';
}

function likeness({ namesBooks, gives, known, names }: Columns): number {
  return (
    (namesBooks ? 1000 : 0) + 2 * (known + Number(gives.has('title'))) + Number(names.length > 1)
  );
}

/** Notes such as "Title,My shelf" and "Owner,Bo" have their labels down the side instead. */
function headsBooks({ cells, columns }: Header, next: Header | undefined): boolean {
  if (!columns.namesBooks || !next || likeness(next.columns) > likeness(columns)) return false;
  if (columns.known > 1) return true;
  const [label = '', ...rest] = columns.names;
  if (label.endsWith(':') || hasNumber(cells)) return false;
  if (rest.length > 0 && rest.every(isBlank)) return false;
  // The row under it may have been split at another delimiter.
  return !isLabel(nameIn(next.cells[0]).split(/[,;\t|]/, 1)[0] ?? '');
}

/** Whether a row among the books, read as `columns`, takes the place of the header `before`. */
export function isAnotherHeader(
  columns: Columns,
  cells: readonly unknown[],
  before: Columns,
): boolean {
  const { namesBooks, gives, names } = columns;
  const width = before.names.length;
  if (!namesBooks || isGlued(columns, width)) return false;
  if (String(cells[0]).startsWith('\uFEFF')) return true;
  if (gives.size < 3 && hasNumber(cells)) return false;
  const shared = names.filter((name) => name !== '' && before.names.includes(name));
  // The language of a book may be "id".
  const fields = gives.size - Number(gives.has('id') && !columns.matchesById);
  return fields >= 2 || shared.length >= Math.min(2, width) || isNoBook(columns, before);
}

/** A book may be called Title, so one known name makes a header only with some other sign. */
function isNoBook({ names, ignored, fields }: Columns, before: Columns): boolean {
  const common = ignored.filter(isCommonName).length;
  if (common > 0 && 2 * common >= ignored.length) return true;
  const title = titleColumn({ fields });
  if (title === undefined || names.some((name) => /\d/.test(name))) return false;
  const isMisplaced = before.fields.some(
    ([field, sources]) => field !== 'title' && sources.flat(2).includes(title),
  );
  return isMisplaced || !names.slice(before.names.length).every(isBlank);
}

/** A row that is no certain header, but has nothing to show that it is a book called Title. */
export function mayBeHeader(columns: Columns, cells: readonly unknown[], before: Columns): boolean {
  const title = titleColumn(columns);
  return title !== undefined && title === titleColumn(before) && !/\d/.test(textOf(cells));
}

function titleColumn({ fields }: Pick<Columns, 'fields'>): number | undefined {
  return fields.find(([field]) => field === 'title')?.[1].flat(2)[0];
}

function hasNumber(cells: readonly unknown[]): boolean {
  return cells.some((cell) => WHOLE_NUMBER.test(textOf(cell)));
}

/** A row of `width` cells and then a header, as where a file without a last line end was joined. */
export function isGlued({ names, known, ignored, id }: Columns, width: number): boolean {
  const row = names.slice(0, width - 1);
  const unknown = new Set(ignored);
  const isUnknown = (name: string): boolean => name === '' || unknown.has(excerpt(name));
  return (
    width > 1 &&
    names.length > width &&
    known >= 2 &&
    (id ?? width) >= width - 1 &&
    row.every(isUnknown)
  );
}
