import { type Fraction, quoted, Unusable, type Warning } from './row.js';

export const CURRENCY_CODES = Intl.supportedValuesOf('currency').join('|');
// Not the cent sign: 99¢ is not 99.
const CURRENCY = `(?:[A-Z]{0,3}(?![¢￠])\\p{Sc}|${CURRENCY_CODES}|kr\\.?|Fr\\.|Rs\\.?|zł|Kč|Ft)`;
const CURRENCY_MARK = new RegExp(`^${CURRENCY}\\s*|\\s*${CURRENCY}$`, 'giu');
const NO_CENTS = /[.,][-–]$/;
/** As libraries give it: `xii, 340 p. : ill. ; 24 cm`. */
const EXTENT =
  /^(?:(?:[ivxlc]+|\[\d+\])(?: ?[,+] ?| ))*(\d.*?)(?:,? ?\[\d+\])?(?: ?(?:pages?|pgs?|pp?|s|seiten|p[aá]g(?:ina)?s|pagine)\.?(?: ?[:;,(+].*)?)?$/i;
const OTHER_DIGITS = /[０-９．，\u0660-\u0669\u06F0-\u06F9\u0966-\u096F]/g;
const LONGEST_NUMBER = 100;

const UNGROUPED = /^(?:\d+|\d*[.,]\d+)$/;
// Groups of two are India's: 1,23,456.
const GROUPED = /^([1-9]\d{0,2}([.,'’\s])(?:\d{2,3}\2)*\d{3})(?:(?!\2)[.,](\d+))?$/;
const SCIENTIFIC = /^\d[.,](\d+)e([+-]\d\d?)$/i;
const DECIMALS_OR_THOUSANDS = /^[1-9]\d{0,2}[.,]\d{3}$/;

/** Text that is no number is returned as it is, for the book's schema to refuse. */
export function readPrice(cell: string, warnings: Warning[]): number | string | Unusable {
  if (cell.length > LONGEST_NUMBER) return cell;
  const text = withAsciiDigits(cell);
  const amount = UNGROUPED.test(text)
    ? text
    : text.replace(CURRENCY_MARK, '').replace(NO_CENTS, '');
  if (DECIMALS_OR_THOUSANDS.test(amount)) return ambiguous(amount);
  const exact = readNumber(amount, 2);
  const price = exact ?? readNumber(amount, 0);
  if (exact === undefined && price !== undefined) {
    const message = `price ${quoted(text)} was read as ${price}, but may have lost its cents`;
    warnings.push({ kind: 'price-rounded', message });
  }
  return price ?? text;
}

export function readPages(text: string, warnings: Warning[]): number | string | Unusable {
  if (text.length > LONGEST_NUMBER) return text;
  if (/^\d+$/.test(text)) return Number(text);
  const count = EXTENT.exec(withAsciiDigits(text))?.[1] ?? text;
  if (!DECIMALS_OR_THOUSANDS.test(count)) return readNumber(count, 0) ?? text;
  if (count.endsWith('000')) return ambiguous(count);
  // Pages are whole, which leaves one reading.
  const pages = Number(digitsOf(count));
  warnings.push({ kind: 'pages-grouped', message: `pages ${quoted(count)} was read as ${pages}` });
  return pages;
}

/** A calculated price, such as 10.6893, is the amount that its sheet shows. */
export function priceOf({ value, decimals, isCalculated }: Fraction, warnings: Warning[]): number {
  const exact = withoutNoise(value);
  const inCents = Math.round(withoutNoise(value * 100)) / 100;
  if (inCents === exact || (decimals !== undefined && decimals <= 2)) return inCents;
  if (!isCalculated) return exact;
  warnings.push({
    kind: 'price-rounded',
    message: `price ${quoted(exact)} was read as ${inCents}`,
  });
  return inCents;
}

/** Fullwidth, Arabic, Persian and Devanagari digits. */
export function withAsciiDigits(text: string): string {
  return text.replace(OTHER_DIGITS, (digit) => {
    const code = digit.charCodeAt(0);
    if (code > 0xff00) return digit.normalize('NFKC');
    return String((code >= 0x966 ? code - 0x966 : code) % 16);
  });
}

/** Drops the noise that binary arithmetic leaves beyond the 15 digits a spreadsheet shows. */
export function withoutNoise(value: number): number {
  return Number.isInteger(value) ? value : Number(value.toPrecision(15));
}

/** Scientific notation is read only if it shows `places` decimals: 1.23E+03 may have been rounded. */
function readNumber(text: string, places: number): number | undefined {
  const [, digits, exponent] = SCIENTIFIC.exec(text) ?? [];
  const isExact = digits !== undefined && digits.length - Number(exponent) >= places;
  if (isExact || UNGROUPED.test(text)) return withoutNoise(Number(text.replace(',', '.')));
  const [, whole, , decimals = '0'] = GROUPED.exec(text) ?? [];
  return whole === undefined ? undefined : Number(`${digitsOf(whole)}.${decimals}`);
}

function digitsOf(text: string): string {
  return text.replace(/\D/g, '');
}

function ambiguous(text: string): Unusable {
  return new Unusable(
    `${quoted(text)} is ambiguous: "${text.at(-4)}" may mark thousands or decimals. ` +
      `Write ${digitsOf(text)}, or use at most two decimals`,
  );
}
