import { bookSchema } from 'bookend/book-store-api';
import { FIELD_NAMES } from '../../books/book-fields.js';
import type { Field } from './column-names.js';
import type { Source } from './columns.js';
import { priceOf, readPages, readPrice, withAsciiDigits, withoutNoise } from './numbers.js';
import {
  Fraction,
  isBlank,
  isRecord,
  MAX_DEPTH,
  quoted,
  textOf,
  trimmed,
  Unusable,
  Verbatim,
  type Warning,
} from './row.js';

const UNDECODABLE =
  'has a character that is damaged, or in another encoding than the rest of the file. ' +
  'Correct it, and save the file as UTF-8';
/** What people, databases and spreadsheets write for a value that they do not have. */
const NO_VALUE = /^(?:#?[Nn]\/[Aa]|NULL|\\N|#(?:REF!|VALUE!|NAME\?|DIV\/0!))$/;
const NAME = /^(?:(?:full|display)?_?name|fl|literal)$/i;
const FIRST_NAME = /^(?:first|given|fore)(?:_?name)?$/i;
const SURNAME = /^(?:last|family|sur)(?:_?name)?$/i;
const CONTENT = /^(?:value|[#$]?text|amount|code|main|author|lf)$/i;
const LIST_KEY = /^(?:\d+|isbn[_-]?1[03])$/i;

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

/** A tidied cell: null if it is blank, and undefined if the row ends before it. */
export function cellAt(source: Source, cells: readonly unknown[]): unknown {
  if (typeof source === 'number') return tidy(cells[source]);
  const people = source.map((parts) => parts.map((index) => tidy(cells[index])));
  if (people.flat().every((part) => part === undefined)) return undefined;
  return listOf(people.map((parts) => joined(parts, ' ')));
}

export function tidy(cell: unknown, depth = 0): unknown {
  if (typeof cell === 'string') {
    // The decoder leaves this in place of bytes that it cannot read.
    return cell.includes('\uFFFD') ? new Unusable(UNDECODABLE, cell) : trimmed(cell) || null;
  }
  if (typeof cell === 'number') return withoutNoise(cell);
  if (depth > MAX_DEPTH) return cell;
  if (isRecord(cell)) return tidy(contentOf(cell), depth + 1);
  if (!Array.isArray(cell)) return cell;
  return listOf(cell.map((part) => tidy(part, depth + 1)));
}

/** What an object such as `{ "name": "Bo Marsh" }` stands for; itself if that is not known. */
function contentOf(object: Record<string, unknown>): unknown {
  const keys = Object.keys(object);
  const under = (pattern: RegExp): unknown => {
    const key = keys.find((each) => pattern.test(each) && !isBlank(object[each]));
    return key === undefined ? undefined : object[key];
  };
  const [first, last] = [under(FIRST_NAME), under(SURNAME)];
  if (first !== undefined && last !== undefined) {
    // CSL keeps the van of van Gogh apart.
    const parts = [first, object['dropping-particle'], object['non-dropping-particle'], last];
    return parts
      .map((part) => textOf(part))
      .filter(Boolean)
      .join(' ');
  }
  const content = under(NAME) ?? under(CONTENT) ?? last;
  if (content !== undefined) return content;
  const language = /^\/languages\/(\w+)$/.exec(textOf(object.key))?.[1];
  const isList = keys.length > 0 && keys.every((key) => LIST_KEY.test(key));
  return language ?? (isList ? Object.values(object) : object);
}

/** Names that are written "Marsh, Bo" are parted by semicolons. */
function listOf(parts: unknown[]): unknown {
  const hasCommas = parts.some((part) => typeof part === 'string' && part.includes(','));
  return joined([...new Set(parts)], hasCommas ? '; ' : ', ');
}

/** The filled parts as one text. A part that is no text spoils the whole. */
function joined(parts: unknown[], separator: string): unknown {
  const filled = parts.filter((part) => part !== null && part !== undefined);
  if (filled.length <= 1) return filled[0] ?? null;
  const spoiled = filled.find((part) => typeof part === 'object' && !(part instanceof Verbatim));
  return spoiled ?? filled.map((part) => textOf(part)).join(separator);
}

/** A filled, tidied cell as its field's type. What does not fit is left for the schema to refuse. */
export function readValue(
  field: Field,
  cell: unknown,
  isExported: boolean,
  warnings: Warning[],
): unknown {
  if (cell instanceof Verbatim) {
    if (cell.text.includes('\uFFFD')) {
      const message = `${field} has a damaged character (U+FFFD)`;
      warnings.push({ kind: 'damaged-character', message });
    }
    return cell.text;
  }
  if (cell instanceof Fraction) {
    if (field === 'price') return priceOf(cell, warnings);
    const isShownWhole = field === 'pages' && cell.decimals === 0;
    cell = isShownWhole ? Math.round(cell.value) : withoutNoise(cell.value);
  }
  if (field === 'price') return typeof cell === 'string' ? readPrice(cell, warnings) : cell;
  if (field === 'pages') return typeof cell === 'string' ? readPages(cell, warnings) : cell;
  const text = typeof cell === 'string' ? cell : '';
  if (NUMBER_FIELDS.has(field)) {
    const digits = withAsciiDigits(text);
    return PLAIN_NUMBER.test(digits) ? Number(digits.replace(',', '.')) : cell;
  }
  if (BOOLEAN_FIELDS.has(field))
    return YES_OR_NO.get(typeof cell === 'number' ? String(cell) : text.toLowerCase()) ?? cell;
  // NULL and N/A are titles of real books, but a spreadsheet's errors are not.
  if (!isExported && NO_VALUE.test(text) && (field !== 'title' || text.startsWith('#')))
    return new Unusable(`${quoted(text)} stands for no value`);
  // A spreadsheet takes the title 1984 for a number.
  return typeof cell === 'number' ? String(cell) : cell;
}

/** Words the schema's `message` for the user of a file. It follows the name of the field. */
export function explain(field: Field, value: unknown, message: string): string {
  if (value instanceof Unusable) return value.reason;
  const isShown = typeof value === 'string' || typeof value === 'number';
  if (isShown && BOOLEAN_FIELDS.has(field))
    return `${quoted(value)} must be true or false, or yes or no`;
  return isShown && NUMBER_FIELDS.has(field) ? `${quoted(value)} ${message}` : message;
}
