import { z } from 'zod';

/** Any zod schema that starts from text. A result of null or undefined counts as missing. */
export type SettingType<Value = unknown> = z.ZodType<Value>;

const BOOLEANS = new Map([
  ...['true', '1', 'yes', 'y', 'on'].map((word) => [word, true] as const),
  ...['false', '0', 'no', 'n', 'off'].map((word) => [word, false] as const),
]);
const MILLISECONDS = { '': 1, ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };
const isoPart = (unit: string): string => String.raw`(?:(\d+(?:\.\d+)?)${unit})?`;
/** Weeks down to seconds. Years and months have no fixed length. */
const ISO_DURATION = new RegExp(
  `^P(?!$)${isoPart('W')}${isoPart('D')}(?:T(?!$)${isoPart('H')}${isoPart('M')}${isoPart('S')})?$`,
  'i',
);
const ISO_UNITS = [7 * MILLISECONDS.d, MILLISECONDS.d, MILLISECONDS.h, MILLISECONDS.m, 1000];
const BYTES = { '': 1, b: 1, kb: 1e3, mb: 1e6, gb: 1e9, tb: 1e12 };
const BINARY_BYTES = { kib: 2 ** 10, mib: 2 ** 20, gib: 2 ** 30, tib: 2 ** 40 };

/** A type from a function that reads trimmed text, and gives undefined when `rule` is broken. */
function fromText<Value>(
  rule: string,
  read: (text: string) => Value | undefined,
): z.ZodType<Value, string> {
  return z.string().transform((text, context) => {
    const value = read(text.trim());
    if (value !== undefined) return value;
    context.addIssue(rule);
    return z.NEVER;
  });
}

function numeric(what: string, form: RegExp, min: number, max: number): z.ZodType<number, string> {
  return fromText(`must be ${what}${describeRange(min, max)}`, (text) => {
    const value = Number(text);
    const exact = Math.abs(value) <= Number.MAX_SAFE_INTEGER;
    return form.test(text) && exact && value >= min && value <= max ? value : undefined;
  });
}

function describeRange(min: number, max: number): string {
  if (min === -Infinity) return max === Infinity ? '' : ` of at most ${max}`;
  return max === Infinity ? ` of at least ${min}` : ` from ${min} to ${max}`;
}

function quantityIn(text: string, units: Record<string, number>): number | undefined {
  const [, amount, unit = ''] = /^(\d+(?:\.\d+)?) ?([a-z]*)$/.exec(text.toLowerCase()) ?? [];
  return whole(Number(amount) * (units[unit] ?? NaN));
}

function isoDurationIn(text: string): number | undefined {
  const amounts = ISO_DURATION.exec(text.replaceAll(',', '.'))?.slice(1);
  const parts = amounts?.map((amount, index) => Number(amount || 0) * (ISO_UNITS[index] ?? NaN));
  return parts && whole(parts.reduce((sum, part) => sum + part));
}

function whole(value: number): number | undefined {
  return Number.isSafeInteger(Math.round(value)) ? Math.round(value) : undefined;
}

function splitList(text: string): string[] {
  return text
    .split(/(?<!\\),/)
    .filter((item) => item !== '')
    .map((item) => item.replaceAll('\\,', ','));
}

function list(): z.ZodType<string[], string>;
function list<Item>(itemType: SettingType<Item>): z.ZodType<Item[], string>;
function list(itemType: SettingType = z.string()): z.ZodType<unknown[] | undefined, string> {
  return z
    .string()
    .transform((text): unknown[] => splitList(text))
    .pipe(z.array(itemType))
    .transform((items) => (items.length > 0 ? items : undefined));
}

const WHOLE = /^[+-]?\d+$/;
const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;

/**
 * The types that a setting can have. Each is a zod schema, so `refine` and `transform` work on it.
 *
 * @example
 * const delays = config.get('retry.delays', types.list(types.duration)); // 1s,PT1M gives [1000, 60000]
 */
export const types = {
  /** The text as it is, blanks included. */
  string: z.string(),
  /** `true`, `yes`, `y`, `on` or `1`, and their opposites, in any case. */
  boolean: fromText('must be true or false (or yes/no, y/n, on/off, 1/0)', (text) =>
    BOOLEANS.get(text.toLowerCase()),
  ),
  /** A whole number. Both bounds are included. */
  integer: (min = -Infinity, max = Infinity) => numeric('a whole number', WHOLE, min, max),
  /** A decimal number, with a dot. Both bounds are included. */
  number: (min = -Infinity, max = Infinity) => numeric('a number (as in 0.5)', DECIMAL, min, max),
  /** 0 asks the system for a free port. */
  port: numeric('a port number', WHOLE, 0, 65_535),
  /** Gives milliseconds, from `250`, `1.5s` or ISO 8601's `PT1M30S`. */
  duration: fromText(
    'must be milliseconds, or a number with ms, s, m, h or d, such as 5s, or ISO 8601, such as PT5S',
    (text) => quantityIn(text, MILLISECONDS) ?? isoDurationIn(text),
  ),
  /** Gives bytes, from `512`, `2kB` or `1MiB`. */
  bytes: fromText('must be bytes, or a number with kB, MB, GB, TB, KiB, MiB, GiB or TiB', (text) =>
    quantityIn(text, { ...BYTES, ...BINARY_BYTES }),
  ),
  /** An absolute URL, as text. `localhost:8080` would parse, with `localhost` as its scheme. */
  url: fromText('must be a URL with its scheme, such as http://localhost:8080', (text) =>
    /^[a-z][a-z\d+.-]*:\/\//i.test(text) && URL.canParse(text) ? text : undefined,
  ),
  /** Matches in any case, and gives the choice as it is spelled here. */
  oneOf: <const Choice extends string>(choices: readonly Choice[]) =>
    fromText(
      `must be one of ${choices.join(', ')}`,
      (text) =>
        choices.find((choice) => choice === text) ??
        choices.find((choice) => choice.toLowerCase() === text.toLowerCase()),
    ),
  /** Split on commas; `\,` is a comma within an item. A list with no items counts as missing. */
  list,
};
