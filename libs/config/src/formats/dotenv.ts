import { countLineBreaks, FormatError, type Setting } from './format.js';

const ESCAPES: Record<string, string> = { n: '\n', r: '\r', t: '\t', '"': '"', '\\': '\\' };

const NOTHING = /[ \t]*(?:#.*)?(?:\n|$)/y;
const NAME = /[ \t]*(?:export[ \t]+)?([\w%./-]+)[ \t]*=/y;
const QUOTED = /[ \t]*(?:"((?:[^"\\]|\\[^])*)"|'([^']*)')/y;
const BARE = /(?![ \t]*["'])[^\n]*/y;

/**
 * `NAME=value` lines, as Compose reads them. Node's `parseEnv` and the dotenv package would skip a
 * malformed line in silence, cut a password at its `#`, and give no line numbers.
 */
export function parseDotenv(text: string): Setting[] {
  const found: Setting[] = [];
  let position = 0;
  let line = 1;

  function take(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = position;
    const match = pattern.exec(text);
    position += match?.[0].length ?? 0;
    line += countLineBreaks(match?.[0] ?? '');
    return match;
  }

  function takeValue(): string {
    const bare = take(BARE);
    if (bare) return bare[0].replace(/[ \t]#.*/s, '').trim();
    const [, inDouble, inSingle] = take(QUOTED) ?? [];
    const value = inSingle ?? inDouble?.replace(/\\(.)/g, (all, c: string) => ESCAPES[c] ?? all);
    if (value === undefined) throw new FormatError('has a quote that is never closed', line);
    if (!take(NOTHING)) throw new FormatError('has text after the closing quote', line);
    return value;
  }

  while (position < text.length) {
    if (take(NOTHING)) continue;
    const key = take(NAME)?.[1];
    if (key === undefined) throw new FormatError('must be NAME=value, or a # comment', line);
    found.push({ key, line, value: takeValue() });
  }
  return found;
}
