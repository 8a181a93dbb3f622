import { parse } from 'csv-parse/sync';
import { Problem } from 'bookend/platform';
import type { ColumnOptions } from '../rows/column-choices.js';
import { type Header, HEADER_SEARCH_ROWS, firstHeader, type TableRow } from './headers.js';

const DELIMITERS = [',', ';', '\t', '|'];
export const EXCEL_HINT = /^"?sep=(.)/i;

export const LENIENT = { relax_quotes: true, relax_column_count: true, ltrim: true } as const;

export interface CsvHeader extends Header {
  readonly delimiter: string;
  /** Where the header starts in the text. */
  readonly offset: number;
  readonly above: readonly TableRow[];
  /** The fewest cells in the first rows under it, if there are rows to compare. */
  readonly usualWidth?: number;
}

/** Each line is tried with each delimiter, and read by the one that yields the most known columns. */
export function findCsvHeader(head: string, options: ColumnOptions): CsvHeader {
  const hinted = EXCEL_HINT.exec(head)?.[1];
  const lines = [...head.matchAll(/([^\r\n]*)(?:\r\n?|\n|$)/g)]
    .map(({ 1: text = '', index: offset }, index) => ({ text, offset, line: index + 1 }))
    .filter(({ text }) => /[^\s,;|"]/.test(text) && !EXCEL_HINT.test(text))
    .slice(0, HEADER_SEARCH_ROWS);
  const candidates = lines.flatMap(({ offset, line }) =>
    (hinted ? [hinted] : DELIMITERS).map((delimiter) => ({
      line,
      offset,
      delimiter,
      cells: firstRecord(head.slice(offset), delimiter),
    })),
  );
  const header = firstHeader(candidates, options);
  if (!header) throw new Problem(400, 'The file is empty: it needs a header with a title column.');
  const rows = candidates.filter(({ delimiter }) => delimiter === header.delimiter);
  const above = rows.filter(({ line }) => line < header.line);
  const widths = rows.filter(({ line }) => line > header.line).map(({ cells }) => cells.length);
  return { ...header, above, usualWidth: widths.length > 1 ? Math.min(...widths) : undefined };
}

function firstRecord(text: string, delimiter: string): string[] {
  try {
    return parse(text, { ...LENIENT, delimiter, to: 1 })[0] ?? [];
  } catch {
    // A quote that never closes: whatever this line is, it is not the header.
    return [];
  }
}
