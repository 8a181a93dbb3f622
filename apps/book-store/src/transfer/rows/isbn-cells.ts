import { canonicalIsbn } from '../../search/isbn.js';
import { quoted, Verbatim, type Warning } from './row.js';

const SCIENTIFIC = /^(\d)(?:[.,](\d+))?e\+?(\d{1,2})$/i;
const AS_DECIMAL = /^(\d+)[.,]0+$/;
// Shorter ones are placeholders, and one in eleven of those would pass the check by chance.
const LOST_ZEROS = /^\d{6,8}[\dX]$/i;

export type IsbnCell = string | number | Verbatim;

type Reading =
  | { readonly kind: 'valid'; readonly text: string; readonly canonical: string }
  | { readonly kind: 'other' | 'rounded'; readonly text: string };

function classify(text: string): Reading {
  const canonical = canonicalIsbn(text);
  return canonical === undefined ? { kind: 'other', text } : { kind: 'valid', text, canonical };
}

/** Undoes what a spreadsheet does to an ISBN that it takes for a number, where that is certain. */
export function readIsbn(cell: IsbnCell): Reading {
  if (cell instanceof Verbatim) return classify(cell.text);
  const text = String(cell);
  const given = classify(text);
  if (typeof cell === 'number' && text.length === 13) {
    // A number that was saved in scientific notation, and read again, ends in zeros.
    const zeros = given.kind === 'valid' ? '000000' : '0';
    if (text.endsWith(zeros)) return { kind: 'rounded', text };
  }
  if (given.kind === 'valid') return given;

  const [, first, rest = '', exponent] = SCIENTIFIC.exec(text) ?? [];
  const hasAllDigits = rest.length === Number(exponent) && !rest.endsWith('0');
  if (first !== undefined && !hasAllDigits) return { kind: 'rounded', text };

  const digits = first === undefined ? text.replace(AS_DECIMAL, '$1') : first + rest;
  const repaired = classify(LOST_ZEROS.test(digits) ? digits.padStart(10, '0') : digits);
  return repaired.kind === 'valid' ? repaired : given;
}

/** The first valid ISBN among a row's cells or, failing that, the first that is not rounded. */
export function chooseIsbn(cells: readonly IsbnCell[], warnings: Warning[]): string | undefined {
  const readings = cells.map(readIsbn);
  const [valid, ...alsoValid] = readings.filter((reading) => reading.kind === 'valid');
  if (valid) {
    // A number ending in zero may have been rounded into another book's ISBN: no real conflict.
    const rival = alsoValid.find(
      ({ canonical, text }) =>
        canonical !== valid.canonical && !(text.endsWith('0') && cells.includes(Number(text))),
    );
    if (rival) {
      warnings.push({
        kind: 'isbn-second',
        message: `ISBN ${quoted(rival.text)} was left out: the row also has ${quoted(valid.text)}`,
      });
    }
    return valid.text;
  }
  const rounded = readings.find(({ kind }) => kind === 'rounded');
  if (rounded) {
    warnings.push({
      kind: 'isbn-rounded',
      message:
        `ISBN ${quoted(rounded.text)} was left out: a spreadsheet rounded it into scientific ` +
        'notation. Format the column as text, and fill it again from the source',
    });
  }
  return readings.find(({ kind }) => kind === 'other')?.text;
}

/** The ISBN in a list such as Calibre's `goodreads:18490,isbn:9780141439471`. */
export function isbnAmong(identifiers: unknown): string | undefined {
  if (typeof identifiers === 'string') return /(?:^|,) ?isbn:([^,]+)/i.exec(identifiers)?.[1];
  const isbn = (identifiers as { isbn?: unknown } | null | undefined)?.isbn;
  return typeof isbn === 'string' ? isbn : undefined;
}
