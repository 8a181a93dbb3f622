import { canonicalIsbn } from '../../search/isbn.js';
import { withAsciiDigits } from './numbers.js';
import { Verbatim } from './row.js';

const SCIENTIFIC = /^(\d)(?:[.,](\d+))?e\+?(\d{1,2})$/i;
const AS_DECIMAL = /^(\d+)[.,]0+$/;
// Shorter ones are placeholders, and one in eleven of those would pass the check by chance.
const LOST_ZEROS = /^\d{6,8}[\dX]$/i;
const ENCLOSED = /^(?:\[|')([^[\]]*?)\]?$/;
const GROUPED = /^\d{1,3}(?:[,.'’]\d{3}){2,4}$/;
const LABELS = /ISBN(?:[-_ ]?1[03](?!\d))?/gi;
const ISBN_LIKE = /(?<![\w-]|\d\.)(?:97[89](?:[- ]?\d){10}|\d(?:[- ]?\d){8}[- ]?[\dX])(?![\w-])/gi;
const ENDS_IN_ZEROS = /^97\d{7}0000$/;
/** No digit, one digit over and over, or counting. The check digit may be any. */
const PLACEHOLDER =
  /^(?:\D*|0+|(?:97[89])?(?:(\d)\1{8,11}|012345678|123456789|987654321)[\dX]?|1234567890123)$/i;

export type IsbnCell = string | number | Verbatim;

export type IsbnReading =
  | { readonly kind: 'valid'; readonly text: string; readonly canonical: string }
  | { readonly kind: 'other' | 'rounded' | 'placeholder'; readonly text: string };

function classify(text: string): IsbnReading {
  const canonical = canonicalIsbn(text);
  return canonical === undefined ? { kind: 'other', text } : { kind: 'valid', text, canonical };
}

/**
 * Undoes what a spreadsheet does to an ISBN that it takes for a number, where that is certain.
 * Exports guard the text that this would change, so a change here would misread the older ones.
 */
export function readIsbn(cell: IsbnCell): IsbnReading {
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

/** What a cell of another program holds: its valid ISBNs or, if it has none, what else it is. */
export function findIsbns(cell: IsbnCell): IsbnReading[] {
  const whole = readIsbn(cell);
  if (whole.kind !== 'other') return [withoutFakes(whole)];
  const text = withAsciiDigits(whole.text).replace(ENCLOSED, '$1').trim();
  // LibraryThing's way to write that there is none.
  if (text === '') return [];
  const bare = withoutFakes(readIsbn(GROUPED.test(text) ? text.replace(/\D/g, '') : text));
  if (bare.kind !== 'other') return [bare];
  const candidates =
    text
      .replace(LABELS, ' ')
      .replace(/\p{Dash}/gu, '-')
      .match(ISBN_LIKE) ?? [];
  const found = candidates.map((each) => withoutFakes(classify(each)));
  const telling = found.filter(({ kind }) => kind !== 'other');
  return telling.length > 0
    ? telling
    : [{ kind: 'other', text: ENCLOSED.test(whole.text) ? text : whole.text }];
}

/** Whether the text is a placeholder or a rounded number, which only an export lets through. */
export function identifiesNothing(text: string, canonical: string | null): boolean {
  const { kind } = withoutFakes(
    canonical === null ? { kind: 'other', text } : { kind: 'valid', text, canonical },
  );
  return kind === 'placeholder' || kind === 'rounded';
}

/** Placeholders and rounded numbers often have a check digit that fits. */
function withoutFakes(reading: IsbnReading): IsbnReading {
  const { kind, text } = reading;
  if (kind === 'rounded') return reading;
  const digits =
    kind === 'valid' ? reading.canonical : text.replace(AS_DECIMAL, '$1').replace(/[\s-]/g, '');
  if (PLACEHOLDER.test(digits)) return { kind: 'placeholder', text };
  const isRounded =
    kind === 'valid' ? text.endsWith('000000') && text.length === 13 : ENDS_IN_ZEROS.test(digits);
  return isRounded ? { kind: 'rounded', text } : reading;
}
