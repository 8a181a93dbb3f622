import { Problem } from 'bookend/platform';
import { CsvError, parse } from 'csv-parse';
import { LENIENT } from './csv-header.js';
import { countLineEnds, type Limits, rowTooLarge } from './reading.js';

export interface CsvRecord {
  readonly line: number;
  readonly cells: string[];
  /** The record as the file spells it, where its quotes may need mending. */
  readonly raw?: string;
  /** Where it ends, if quotes can have run several rows together. */
  readonly lastLine?: number;
}

const OPEN_QUOTE_HINT = ' A quote that is never closed can cause this.';

/** The records of each block of text. Those before a fault are given before it is thrown. */
export async function* csvRecords(
  texts: AsyncIterable<string>,
  { delimiter, line }: { delimiter: string; line: number },
  limits: Limits,
): AsyncGenerator<CsvRecord[], void> {
  const records: CsvRecord[] = [];
  // Lines are counted here because the parser counts a quoted CRLF twice.
  let nextLine = line;
  let emptyLines = 0;
  let bytesFed = 0;
  let bytesParsed = 0;
  let oversized: Problem | undefined;
  let unparsed = Buffer.alloc(0);
  const currentLine = (): number => nextLine + parser.info.empty_lines - emptyLines;
  const tooLarge = (): Problem =>
    rowTooLarge(`The row on line ${currentLine()}`, limits, OPEN_QUOTE_HINT);

  const parser = parse({
    ...LENIENT,
    delimiter,
    record_delimiter: ['\r\n', '\n', '\r'],
    skip_empty_lines: true,
  });
  // In place of the `on_record` option, which copies the parser's state for each record.
  parser.push = (cells: string[] | null): boolean => {
    if (cells === null || oversized) return true;
    const { bytes, empty_lines } = parser.info;
    if (bytes - bytesParsed > limits.maxRowSize) {
      oversized = tooLarge();
      return true;
    }
    // The parser's own `raw` option would copy every byte of the file once more.
    const from = bytesFed - unparsed.length;
    const raw = cells.some((cell) => cell.startsWith('"'))
      ? unparsed.toString('utf8', bytesParsed - from, bytes - from)
      : undefined;
    const start = currentLine();
    nextLine = cells.reduce((sum, cell) => sum + countLineEnds(cell), start + 1);
    records.push({ line: start, cells, raw, lastLine: nextLine - 1 });
    emptyLines = empty_lines;
    bytesParsed = bytes;
    return true;
  };
  // Faults arrive through the callbacks of write and end.
  parser.on('error', () => {});

  for await (const text of texts) {
    const block = Buffer.from(text);
    unparsed = Buffer.concat([
      unparsed.subarray(unparsed.length - (bytesFed - bytesParsed)),
      block,
    ]);
    bytesFed += block.length;
    const fault = await new Promise<Error | null | undefined>((done) => parser.write(block, done));
    yield records.splice(0);
    if (oversized ?? fault) throw oversized ?? fault;
    if (bytesFed - bytesParsed > limits.maxRowSize) throw tooLarge();
  }
  const fault = await new Promise<Error | null | void>((done) => parser.end(done));
  yield records.splice(0);
  if (oversized) throw oversized;
  if (fault instanceof CsvError && fault.code === 'CSV_QUOTE_NOT_CLOSED') {
    throw new Problem(400, `The row on line ${currentLine()} opens a quote that is never closed.`);
  }
  if (fault) throw fault;
}
