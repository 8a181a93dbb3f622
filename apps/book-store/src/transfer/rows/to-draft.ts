import { bookDraftSchema, type BookPatch, bookPatchSchema } from 'bookend/book-store-api';
import { DEFAULTS } from '../../books/book-fields.js';
import { canonicalIsbn } from '../../search/isbn.js';
import { cellAt, explain, readValue } from './cell-values.js';
import type { Field } from './column-names.js';
import type { Source } from './columns.js';
import { type Identity, Remainder } from './identity.js';
import { isbnOf } from './row-isbn.js';
import { type FilledRow, type Place, type Row, type Warning } from './row.js';

export interface AcceptedRow extends Place {
  /**
   * A field is null where its cell is blank. It is undefined where the file lacks it or its cell
   * was left out, so that a bad cell never clears a stored value.
   */
  readonly draft: BookPatch;
  readonly warnings: readonly Warning[];
  readonly identity: Identity;
}

export type CheckedRow = AcceptedRow | (Place & { readonly error: string });

type Values = Partial<Record<Field, unknown>>;

const TOTALS_TITLE = /^(?:(?:grand |sub-?)?totals?|totale|sum|summe|gesamt):?$/i;
const TOTALS_ROW = 'this looks like a row of totals; if it is a book, give its author';

export function toDraft(row: Row): CheckedRow {
  if ('error' in row) return row;
  const { line, item, columns } = row;
  const warnings = row.warning === undefined ? [] : [row.warning];
  const remainder = new Remainder();
  const values: Values = {};
  if (columns.isbns.length > 0) values.isbn = isbnOf(row, warnings, remainder);
  for (const [field, sources] of columns.fields) {
    values[field] = firstUsable(field, sources, row, warnings, remainder);
  }
  values.title ??= undefined;

  const draft = check(values, warnings, remainder);
  if (typeof draft === 'string') return { line, item, error: draft };
  const identity = remainder.identityOf(row);
  const isKnownById = columns.matchesById && identity.id !== undefined;
  if (draft.title === undefined && !isKnownById && !hasValidIsbn(draft)) {
    return { line, item, error: 'title is required' };
  }
  if (!isKnownById && isTotals(draft, row, identity)) return { line, item, error: TOTALS_ROW };
  return { line, item, draft, warnings, identity };
}

/** The value of the best column that has a good one or, failing that, of the best that is filled. */
function firstUsable(
  field: Field,
  sources: readonly Source[],
  row: FilledRow,
  warnings: Warning[],
  remainder: Remainder,
): unknown {
  let best: unknown;
  for (const source of sources) {
    const cell = cellAt(source, row.cells);
    if (cell === null || cell === undefined) {
      if (best === undefined) best = cell;
    } else if (best === null || best === undefined) {
      best = readValue(field, cell, row.isExported === true, warnings);
    } else if (isUsable(field, best)) remainder.addOther(field, cell);
    else {
      const value = readValue(field, cell, row.isExported === true, warnings);
      const isBetter = isUsable(field, value);
      remainder.addOther(field, isBetter ? best : cell);
      if (!isBetter) continue;
      best = value;
      // Two columns of pages say one thing, but a list price is not the price.
      if (field !== 'price') continue;
      const message = 'price was taken from a second column, since the first is unusable';
      warnings.push({ kind: 'price-second-column', message });
    }
  }
  return best;
}

function isUsable(field: Field, value: unknown): boolean {
  return bookDraftSchema.shape[field].safeParse(value).success;
}

/** The draft, less the bad cells that a book can do without; or why there can be none. */
function check(values: Values, warnings: Warning[], remainder: Remainder): BookPatch | string {
  const schema = values.title === undefined ? bookPatchSchema : bookDraftSchema;
  const checked = schema.safeParse(values);
  if (checked.success) {
    // A default is for a new book. It must not overwrite a field that the file does not have.
    for (const field of DEFAULTS.keys()) {
      if (values[field as Field] === undefined) Reflect.deleteProperty(checked.data, field);
    }
    return checked.data;
  }
  const faults = new Map<Field, string>();
  for (const { path, message } of checked.error.issues) {
    const field = path[0] as Field;
    if (!faults.has(field)) faults.set(field, `${field} ${explain(field, values[field], message)}`);
  }
  const isDispensable = (field: Field): boolean =>
    values[field] !== undefined && isUsable(field, undefined);
  if (![...faults.keys()].every(isDispensable)) return [...faults.values()].join('; ');
  for (const [field, fault] of faults) {
    warnings.push({ kind: `${field}-unreadable`, message: `${fault}. The cell was left out` });
    remainder.addOther(field, values[field]);
    values[field] = undefined;
  }
  return check(values, warnings, remainder);
}

function hasValidIsbn({ isbn }: BookPatch): boolean {
  return typeof isbn === 'string' && canonicalIsbn(isbn) !== undefined;
}

/** A sum of ISBNs may pass for one, so an ISBN proves a book only in a file that has no authors. */
function isTotals(draft: BookPatch, { columns }: FilledRow, { id }: Identity): boolean {
  const { title = '', author, publisher, description } = draft;
  if ((author ?? publisher ?? description) || !TOTALS_TITLE.test(title)) return false;
  if (id !== undefined && columns.names[columns.id ?? -1]?.toLowerCase() === 'id') return false;
  return columns.gives.has('author') || !hasValidIsbn(draft);
}
