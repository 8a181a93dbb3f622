import type { CsvRecord } from './csv-records.js';
import { countLineEnds, type Limits, rowTooLarge } from './reading.js';
import type { Header } from './headers.js';

// Most programs write TSV without quoting, so that a quote is only text. Spreadsheets quote as in
// CSV. No parser takes both, so here a quote encloses a cell only where nothing else explains it.

interface Cell {
  /** As the file spells it. */
  readonly raw: string;
  /** What is between its quotes, if they are those of CSV. */
  readonly inner?: string;
}

/** Whether the quotes around a cell that needs none are the writer's, and not part of the text. */
type IsWrapping = (inner: string, row: readonly Cell[]) => boolean;

const NEEDS_QUOTES = /["\t\r\n]/;
const LINE_END = /\r\n?|\n/g;
const CELL_END = /[\t\r\n]|$/g;
const AFTER_QUOTES = / *(?=[\t\r\n]|$)/y;

/** The records of each block of text. `texts` starts with `head`, and that with the header. */
export async function* tsvRecords(
  head: string,
  texts: AsyncIterable<string>,
  { line, cells: { length: width }, columns }: Header,
  limits: Limits,
): AsyncGenerator<CsvRecord[], void> {
  const isWrapping = columns.isExport ? () => true : habitOf(head, width);
  let held = '';
  const tooLarge = (): Error => rowTooLarge(`The row on line ${line}`, limits);

  function* split(isLast: boolean): Generator<CsvRecord[], void> {
    const records: CsvRecord[] = [];
    let at = 0;
    let isTooLarge = false;
    while (at < held.length) {
      const end = lineEnd(held, at);
      if (end === held.length && !isLast) break;
      let text = held.slice(at, end);
      let cells = text.split('\t');
      if (text.includes('"')) {
        const row = rowAt(held, at, width, !isLast && held.length - at <= limits.maxRowSize);
        if (!row) break;
        text = row.map(({ raw }) => raw).join('\t');
        cells = row.map(({ raw, inner }) =>
          inner !== undefined && (NEEDS_QUOTES.test(inner) || isWrapping(inner, row)) ? inner : raw,
        );
      }
      isTooLarge = Buffer.byteLength(text) > limits.maxRowSize;
      if (isTooLarge) break;
      records.push({ line, cells });
      line += 1 + (text.length > end - at ? countLineEnds(text) : 0);
      at = afterLineEnd(held, at + text.length);
    }
    held = held.slice(at);
    yield records;
    if (isTooLarge || held.length > limits.maxRowSize) throw tooLarge();
  }

  for await (const text of texts) {
    held += text;
    // In UTF-16, a block may end between a carriage return and its line feed.
    if (held.endsWith('\r') && held.length <= limits.maxRowSize) yield [];
    else yield* split(false);
  }
  yield* split(true);
}

/** Judges by the first rows whether their writer puts quotes around cells. */
function habitOf(head: string, width: number): IsWrapping {
  const rows: Cell[][] = [];
  for (let at = 0, row; at < head.length && (row = rowAt(head, at, width, false));) {
    rows.push(row);
    at = afterLineEnd(head, at + row.map(({ raw }) => raw).join('\t').length);
  }
  if (rows[0]?.some(({ inner }) => inner !== undefined)) return () => true;
  // The last row may be cut short.
  const cells = (rows.length > 100 ? rows.slice(0, -1) : rows).flat();
  if (cells.some(({ inner = '' }) => NEEDS_QUOTES.test(inner))) return () => true;
  const bare = cells.filter(({ inner }) => inner === undefined).map(({ raw }) => raw);
  if (bare.some((raw) => raw.includes('"'))) return () => false;
  // Excel quotes every cell that has a comma, and some programs every text.
  const quotesCommas = !bare.some((raw) => raw.includes(','));
  return (inner, row) =>
    (quotesCommas && /[,;]/.test(inner)) ||
    inner === '' ||
    (row.filter((cell) => cell.inner !== undefined).length > 1 &&
      row.every((cell) => cell.inner !== undefined || !/\p{L}/u.test(cell.raw)));
}

/** The row that starts at `start`; undefined if that depends on text which `mayGoOn` promises. */
function rowAt(text: string, start: number, width: number, mayGoOn: boolean): Cell[] | undefined {
  const row: Cell[] = [];
  let at = start;
  do {
    let end = text[at] === '"' ? quotedEnd(text, at) : undefined;
    const isQuoted = end !== undefined && end !== Infinity;
    if (end === Infinity && mayGoOn) return undefined;
    if (end === undefined || !isQuoted) end = search(CELL_END, text, at);
    if (end === text.length && mayGoOn) return undefined;
    const raw = text.slice(at, end);
    row.push({
      raw,
      inner: isQuoted ? raw.trimEnd().slice(1, -1).replaceAll('""', '"') : undefined,
    });
    at = end + 1;
  } while (text[at - 1] === '\t');

  if (!joinsWhatIsApart(row, width)) return row;
  const firstLine = text.slice(start, lineEnd(text, start));
  return firstLine.split('\t').map((raw) => ({ raw }));
}

/** Two quotes that are text, such as those of `"Hush` and `7"`, may look like a pair. */
function joinsWhatIsApart(row: readonly Cell[], width: number): boolean {
  const lines = row
    .map(({ raw }) => raw)
    .join('\t')
    .split(LINE_END);
  const isWhole = (text = ''): boolean => text.split('\t').length >= width;
  if (lines.length === 1) return row.length < width && isWhole(lines[0]);
  if (isWhole(lines[0]) && isWhole(lines.at(-1))) return true;
  // Where rows leave out their last cells, the sign is a cell that holds both tabs and line ends.
  const spanning = row.filter(({ inner = '' }) => inner.includes('\t') && /[\r\n]/.test(inner));
  if (spanning.length === 0) return false;
  return row.length !== width || (lines.slice(1).every(isWhole) && lines.length > 2);
}

/** Where the quoted cell at `start` ends: Infinity if it is still open, undefined if it is none. */
function quotedEnd(text: string, start: number): number | undefined {
  let quote = text.indexOf('"', start + 1);
  while (quote >= 0 && text[quote + 1] === '"') quote = text.indexOf('"', quote + 2);
  if (quote < 0) return Infinity;
  AFTER_QUOTES.lastIndex = quote + 1;
  return AFTER_QUOTES.test(text) ? AFTER_QUOTES.lastIndex : undefined;
}

function lineEnd(text: string, start: number): number {
  return search(LINE_END, text, start);
}

function afterLineEnd(text: string, end: number): number {
  return end + (text.startsWith('\r\n', end) ? 2 : 1);
}

function search(pattern: RegExp, text: string, start: number): number {
  pattern.lastIndex = start;
  return pattern.exec(text)?.index ?? text.length;
}
