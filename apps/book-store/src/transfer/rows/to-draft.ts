import { type BookDraft, bookDraftSchema, bookSchema } from 'bookend/book-store-api';
import { DEFAULTS, FIELD_NAMES } from '../../books/book-fields.js';
import type { Field } from './columns.js';
import { chooseIsbn, isbnAmong, type IsbnCell } from './isbn-cells.js';
import { readPages, readPrice, withoutNoise } from './numbers.js';
import { type FilledRow, type Place, quoted, type Row, Unusable, Verbatim } from './row.js';

export interface AcceptedRow extends Place {
  readonly draft: BookDraft;
  readonly warnings: readonly string[];
}

export type CheckedRow = AcceptedRow | (Place & { readonly error: string });

/** How Goodreads, among others, keeps a spreadsheet from reading text as a number. */
const TEXT_FORMULA = /^="([^"]*)"$/;
const UNDECODABLE = new Unusable(
  'has a character that is damaged, or in another encoding than the rest of the file. ' +
    'Correct it, and save the file as UTF-8',
);

const TOTALS_TITLE = /^(?:(?:grand |sub-?)?totals?|totale|sum|summe|gesamt):?$/i;
const TOTALS_ROW = 'this looks like a row of totals; if it is a book, give its author or ISBN';

const fieldsThatHold = (value: unknown): Set<Field> =>
  new Set(FIELD_NAMES.filter((field) => bookSchema.shape[field].safeParse(value).success));
const NUMBER_FIELDS = fieldsThatHold(1);
const BOOLEAN_FIELDS = fieldsThatHold(true);
/** A comma before exactly three digits may mark thousands, so it is not guessed at. */
const PLAIN_NUMBER = /^-?\d+(\.\d+|,(?!\d{3}$)\d+)?(e[+-]?\d+)?$/;
const YES_OR_NO = new Map([
  ...['true', 'yes', 'y', '1'].map((word) => [word, true] as const),
  ...['false', 'no', 'n', '0'].map((word) => [word, false] as const),
]);

export function toDraft(row: Row): CheckedRow {
  if ('error' in row) return row;
  const { line, item, columns, cells } = row;
  const warnings = row.warning === undefined ? [] : [row.warning];
  const values: Partial<Record<Field, unknown>> = { isbn: isbnOf(row, warnings) };
  for (const [field, index] of columns.fields) {
    values[field] = valueOf(field, tidy(cells[index]), warnings);
  }
  values.title ??= undefined;

  const checked = bookDraftSchema.safeParse(values);
  if (checked.success) {
    if (!columns.hasId && isTotals(checked.data)) return { line, item, error: TOTALS_ROW };
    // A default is for a new book. It must not overwrite a field that the file does not have.
    for (const field of DEFAULTS.keys()) {
      if (values[field as Field] === undefined) Reflect.deleteProperty(checked.data, field);
    }
    return { line, item, draft: checked.data, warnings };
  }
  const reasons = checked.error.issues.map(({ path, message }) => {
    const field = path[0] as Field;
    return `${field} ${explain(field, values[field], message)}`;
  });
  return { line, item, error: [...new Set(reasons)].join('; ') };
}

function isTotals({ title, author, isbn, publisher, description }: BookDraft): boolean {
  return !(author ?? isbn ?? publisher ?? description) && TOTALS_TITLE.test(title);
}

function tidy(cell: unknown): unknown {
  if (Array.isArray(cell) && cell.every((part) => typeof part === 'string')) {
    return tidy(cell.join(', '));
  }
  if (typeof cell === 'number') return withoutNoise(cell);
  if (typeof cell !== 'string') return cell;
  // The decoder leaves this in place of bytes that it cannot read.
  if (cell.includes('\uFFFD')) return UNDECODABLE;
  return cell.trim().replace(TEXT_FORMULA, '$1') || null;
}

function valueOf(field: Field, cell: unknown, warnings: string[]): unknown {
  if (cell instanceof Verbatim) {
    if (cell.text.includes('\uFFFD')) warnings.push(`${field} has a damaged character (U+FFFD)`);
    return cell.text;
  }
  if (field === 'price') return typeof cell === 'string' ? readPrice(cell) : cell;
  if (field === 'pages') return typeof cell === 'string' ? readPages(cell, warnings) : cell;
  const text = typeof cell === 'string' ? cell : '';
  if (NUMBER_FIELDS.has(field))
    return PLAIN_NUMBER.test(text) ? Number(text.replace(',', '.')) : cell;
  if (BOOLEAN_FIELDS.has(field))
    return YES_OR_NO.get(typeof cell === 'number' ? String(cell) : text.toLowerCase()) ?? cell;
  // A spreadsheet takes the title 1984 for a number.
  return typeof cell === 'number' ? String(cell) : cell;
}

/** Never null: a row without an ISBN says nothing against the one that its book has. */
function isbnOf({ columns, cells }: FilledRow, warnings: string[]): unknown {
  const candidates: IsbnCell[] = [];
  let unusable: unknown;
  for (const { index, isIdentifiers } of columns.isbns) {
    const cell = tidy(isIdentifiers ? isbnAmong(cells[index]) : cells[index]);
    if (typeof cell === 'string' || typeof cell === 'number' || cell instanceof Verbatim) {
      candidates.push(cell);
    } else unusable ??= cell ?? undefined;
  }
  return chooseIsbn(candidates, warnings) ?? unusable;
}

function explain(field: Field, value: unknown, message: string): string {
  if (value instanceof Unusable) return value.reason;
  const isShown = typeof value === 'string' || typeof value === 'number';
  if (isShown && BOOLEAN_FIELDS.has(field))
    return `${quoted(value)} must be true or false, or yes or no`;
  return isShown && NUMBER_FIELDS.has(field) ? `${quoted(value)} ${message}` : message;
}
