import { Problem } from 'bookend/platform';
import { isBlank, quoted, type Row } from '../rows/row.js';
import { type CsvHeader, EXCEL_HINT, findCsvHeader } from './csv-header.js';
import { type CsvRecord, csvRecords } from './csv-records.js';
import { asHeader, isGlued } from './headers.js';
import { countLineEnds, type Reading, type RowGroups } from './reading.js';
import { cellWithRows } from './stray-quotes.js';
import { Table } from './table.js';
import { tsvRecords } from './tsv-records.js';

/** `texts` starts with `head`. */
export async function* readCsv(
  head: string,
  texts: AsyncIterable<string>,
  reading: Reading,
): RowGroups {
  const header = findCsvHeader(head, reading);
  const table = new Table(header, header.above, reading);
  const body = skip(texts, header.offset);
  const groups =
    header.delimiter === '\t'
      ? tsvRecords(head.slice(header.offset), body, header, reading.limits)
      : csvRecords(body, header, reading.limits);
  for await (const records of groups) {
    yield* table.read(records, (record) => toRow(record, table, header, reading));
  }
  table.end();
}

async function* skip(texts: AsyncIterable<string>, length: number): AsyncGenerator<string> {
  for await (const text of texts) {
    yield text.slice(length);
    length = 0;
  }
}

function toRow(
  record: CsvRecord,
  table: Table,
  header: CsvHeader,
  reading: Reading,
): Row | undefined {
  const { line, cells, lastLine = line } = record;
  if (isNoData(cells)) return undefined;
  const error = mendQuotes(record);
  if (error !== undefined) return { line, error };
  if (lastLine > line && !table.isExported(cells)) {
    const cell = cellWithRows(cells, table.columns, header.delimiter);
    // Not the row's own warning, which would be lost if the row were rejected.
    if (cell !== undefined) reading.warn(line, runTogether(line, lastLine, cell));
  }
  const width = table.names.length;
  if (cells.length === width) return table.row(record);

  refuseBuriedHeader(record, table, reading);
  const mismatch = `the row has ${cells.length} cells where the header has ${width}`;
  if (cells.length < width) return table.row(record, { kind: 'too-few-cells', message: mismatch });
  const message = `${mismatch}; put quotes around a cell that contains the delimiter`;
  if (!cells.slice(width).every(isBlank)) return { line, error: message };
  // Some files end every row with a delimiter. In others, one too many may have shifted the cells.
  const isUsual = cells.length === header.usualWidth;
  return table.row(record, isUsual ? undefined : { kind: 'too-many-cells', message });
}

function runTogether(line: number, lastLine: number, cell: string): string {
  return (
    `Quotes make one row of lines ${line} to ${lastLine}, with the cell ${quoted(cell)}. ` +
    'If these are several books, remove the stray quotes and import them again'
  );
}

/** What ends a table that was copied from Markdown, or starts a second file from Excel. */
function isNoData([first = '', second = '', ...rest]: string[]): boolean {
  if (second !== '' || rest.length > 0) return false;
  return first.trim() === '```' || (first.length <= 6 && EXCEL_HINT.test(`${first.trim()},`));
}

/** The parser keeps the quotes of a cell that goes on after its closing quote. Gives a fault. */
function mendQuotes({ line, cells, raw }: CsvRecord): string | undefined {
  if (raw === undefined) return undefined;
  for (const [index, cell] of cells.entries()) {
    if (!cell.startsWith('"') || raw.includes(`"${cell.replaceAll('"', '""')}"`)) continue;
    const padded = /^"(.*)"[ \t]+$/s.exec(cell)?.[1];
    if (padded !== undefined) cells[index] = padded;
    else if (countLineEnds(cell) > 0) {
      const last = line + countLineEnds(cells.join());
      return `a stray quote runs lines ${line} to ${last} together; none was imported`;
    }
  }
  return undefined;
}

/** The rows under a header that cannot be followed would be read by the wrong columns. */
function refuseBuriedHeader({ line, cells }: CsvRecord, table: Table, reading: Reading): void {
  const { names } = table;
  const refuse = (fault: string): Problem =>
    new Problem(400, `Line ${line} has another header, ${fault}. Import each file by itself.`);
  const parts = cells.length === 1 ? (cells[0]?.split(/[,;\t|]/) ?? []) : [];
  if (parts.length > 1 && asHeader(parts, reading).known >= 2)
    throw refuse('with another delimiter');
  if (cells.length < names.length) return;
  const isSameHeader = cells.slice(names.length).join() === names.slice(1).join();
  if (
    !isSameHeader &&
    cells.length > names.length + 1 &&
    isGlued(asHeader(cells, reading), names.length)
  ) {
    throw refuse('which follows a row without a line end');
  }
}
