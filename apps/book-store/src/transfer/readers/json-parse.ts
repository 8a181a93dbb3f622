import { MAX_DEPTH, Unusable } from '../rows/row.js';

const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|[{}[\]]/g;

const TEXT_OR_NO_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|(NaN|-?Infinity)/g;
const NO_NUMBER = '\0no number';

/** Python writes `NaN` for a missing value. That is not JSON, but it should cost only its cell. */
export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    const mended = text.replace(TEXT_OR_NO_NUMBER, (token, word?: string) =>
      word === undefined ? token : JSON.stringify(NO_NUMBER),
    );
    if (mended === text) throw error;
    return JSON.parse(mended, (_, value: unknown) =>
      value === NO_NUMBER ? new Unusable('is NaN or Infinity') : value,
    );
  }
}

/** As much of a broken or unfinished value as can be parsed once its brackets are closed. */
export function parseStart(text: string): unknown {
  const closers: string[] = [];
  const starts: string[] = [];
  let cuts = 0;
  for (const { 0: token, index } of text.matchAll(TOKEN)) {
    if (token.startsWith('"')) continue;
    if (token === '{' || token === '[') closers.unshift(token === '{' ? '}' : ']');
    else closers.shift();
    if (closers.length > 4 * MAX_DEPTH) break;
    // Each of the first few places, and then ever fewer, which keeps this linear.
    const isKept = token !== '{' && (++cuts <= 8 || Number.isInteger(Math.log2(cuts)));
    if (isKept) starts.unshift(text.slice(0, index + 1) + closers.join(''));
  }
  for (const start of starts) {
    try {
      return parseJson(start);
    } catch {
      // The fault is before this place.
    }
  }
  return undefined;
}
