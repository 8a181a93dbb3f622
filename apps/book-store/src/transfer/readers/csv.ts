import { isBlank, type Row } from '../rows/row.js';
import { findCsvHeader } from './csv-header.js';
import { type CsvRecord, csvRecords } from './csv-records.js';
import { countLineEnds, type Reading, type RowGroups } from './reading.js';
import { Table } from './table.js';

/** `texts` starts with `head`. */
export async function* readCsv(
  head: string,
  texts: AsyncIterable<string>,
  reading: Reading,
): RowGroups {
  const header = findCsvHeader(head, reading);
  const table = new Table(header, header.above, reading);
  for await (const records of csvRecords(skip(texts, header.offset), header, reading.limits)) {
    yield records
      .filter(({ line, cells }) => line > header.line && table.isData(cells) && !isFence(cells))
      .map((record) => toRow(record, table, header.usualWidth));
  }
}

async function* skip(texts: AsyncIterable<string>, length: number): AsyncGenerator<string> {
  for await (const text of texts) {
    yield text.slice(length);
    length = 0;
  }
}

/** What ends a table that was copied from a chat or from Markdown. */
function isFence(cells: string[]): boolean {
  return cells.length === 1 && cells[0]?.trim() === '```';
}

function toRow({ line, cells, raw }: CsvRecord, table: Table, usualWidth?: number): Row {
  // The parser keeps the quotes of a cell that goes on after its closing quote.
  for (const [index, cell] of cells.entries()) {
    if (!cell.startsWith('"') || raw.includes(`"${cell.replaceAll('"', '""')}"`)) continue;
    const padded = /^"(.*)"[ \t]+$/s.exec(cell)?.[1];
    if (padded !== undefined) cells[index] = padded;
    else if (countLineEnds(cell) > 0) {
      const last = line + countLineEnds(cells.join());
      return {
        line,
        error: `a stray quote runs lines ${line} to ${last} together; none was imported`,
      };
    }
  }
  if (cells.length === table.width) return table.row({ line, cells });
  const mismatch = `the row has ${cells.length} cells where the header has ${table.width}`;
  if (cells.length < table.width)
    return table.row({ line, cells }, { kind: 'too-few-cells', message: mismatch });
  const advice = `${mismatch}; put quotes around a cell that contains the delimiter`;
  if (!cells.slice(table.width).every(isBlank)) return { line, error: advice };
  // Some files end every row with a delimiter. In others, one too many may have shifted the cells.
  return table.row(
    { line, cells },
    cells.length === usualWidth ? undefined : { kind: 'too-many-cells', message: advice },
  );
}
