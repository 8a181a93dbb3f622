import { tidy } from './cell-values.js';
import type { Remainder } from './identity.js';
import { findIsbns, type IsbnReading, readIsbn } from './isbn-cells.js';
import { type FilledRow, isRecord, quoted, textOf, Verbatim, type Warning } from './row.js';

const ISBN_LABEL = /^\s*isbn(?:[_ -]?1[03])?$/i;
const LOSSES = {
  rounded:
    'a spreadsheet rounded it into scientific notation. ' +
    'Format the column as text, and fill it again from the source',
  placeholder: 'it is a placeholder',
} as const;

/**
 * The first valid ISBN in a row or, failing that, the first other text that may identify a book.
 * Null if the cells are blank, and undefined if they were left out.
 */
export function isbnOf(row: FilledRow, warnings: Warning[], remainder: Remainder): unknown {
  const byCell: IsbnReading[][] = [];
  let unusable: unknown;
  for (const { index, isLabelled } of row.columns.isbns) {
    const given = row.cells[index];
    const cell = tidy(isLabelled ? isbnsAmong(given, remainder) : given);
    if (typeof cell === 'string' || typeof cell === 'number' || cell instanceof Verbatim) {
      // What we exported is restored as it was stored.
      byCell.push(row.isExported ? [readIsbn(cell)] : findIsbns(cell));
    } else unusable ??= cell ?? undefined;
  }
  const readings = byCell.length === 1 ? (byCell[0] ?? []) : byCell.flat();
  const valid = readings.find((reading) => reading.kind === 'valid');
  if (valid) {
    const rival = byCell.length > 1 ? rivalOf(valid.canonical, byCell, row) : undefined;
    if (rival !== undefined) {
      const message = `ISBN ${quoted(rival)} was left out: the row also has ${quoted(valid.text)}`;
      warnings.push({ kind: 'isbn-second', message });
      remainder.addOther('isbn', rival);
    }
    return valid.text;
  }
  const other = readings.find(({ kind }) => kind === 'other');
  const rounded = readings.find(({ kind }) => kind === 'rounded');
  if (rounded) remainder.addOther('isbn', rounded.text);
  const lost = rounded ?? (other ? undefined : readings[0]);
  if (lost) {
    const kind = rounded ? 'rounded' : 'placeholder';
    const message = `ISBN ${quoted(lost.text)} was left out: ${LOSSES[kind]}`;
    warnings.push({ kind: `isbn-${kind}`, message });
  }
  const endsEarly = row.columns.isbns.some(({ index }) => index >= row.cells.length);
  return other?.text ?? unusable ?? (lost || endsEarly ? undefined : null);
}

/** The ISBN of a cell that names other books only. */
function rivalOf(chosen: string, byCell: IsbnReading[][], row: FilledRow): string | undefined {
  for (const readings of byCell) {
    const valid = readings.filter((reading) => reading.kind === 'valid');
    const text = valid[0]?.text;
    if (text === undefined || valid.some(({ canonical }) => canonical === chosen)) continue;
    // A number ending in zero may have been rounded into another book's ISBN: no real conflict.
    if (!(text.endsWith('0') && row.cells.includes(Number(text)))) return text;
  }
  return undefined;
}

/** The ISBNs in a list of labelled identifiers. The others go to `remainder`. */
function isbnsAmong(identifiers: unknown, remainder: Remainder): unknown[] {
  const isbns: unknown[] = [];
  for (const [label, value] of labelled(identifiers)) {
    if (ISBN_LABEL.test(label)) isbns.push(value);
    else remainder.addIdentifier(label.trim(), value);
  }
  return isbns;
}

/** Calibre's `goodreads:18490,isbn:…`, Open Library's map of lists, or Google's list of pairs. */
function labelled(identifiers: unknown): (readonly [string, unknown])[] {
  if (isRecord(identifiers)) return Object.entries(identifiers);
  const list: unknown[] = Array.isArray(identifiers) ? identifiers : textOf(identifiers).split(',');
  return list.map((each) => {
    if (isRecord(each))
      return [textOf(each.type ?? each.scheme), each.identifier ?? each.value ?? each];
    const text = textOf(each);
    const colon = text.indexOf(':');
    return [text.slice(0, Math.max(colon, 0)), text.slice(colon + 1)];
  });
}
