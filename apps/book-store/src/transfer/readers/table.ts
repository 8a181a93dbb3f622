import { Problem } from 'bookend/platform';
import type { ColumnOptions } from '../rows/column-choices.js';
import { type Columns, mapColumns } from '../rows/columns.js';
import { type FilledRow, isBlank, type Warning } from '../rows/row.js';
import { unguard } from '../rows/text-guard.js';
import { ColumnSurvey } from './column-survey.js';
import type { Reading } from './reading.js';

/** How many filled rows are searched for the header. */
export const HEADER_SEARCH_ROWS = 20;

export interface TableRow {
  readonly line: number;
  readonly cells: unknown[];
}

export interface Header extends TableRow {
  readonly columns: Columns;
}

/** The row that is most like a header; check `columns.namesBooks`. Of equals, the earliest wins. */
export function likeliestHeader<T extends TableRow>(
  rows: readonly T[],
  options: ColumnOptions,
): (T & Header) | undefined {
  const candidates = rows.map((row) => {
    const names = row.cells.map((cell) => (typeof cell === 'string' ? cell.trim() : ''));
    return { ...row, columns: mapColumns(names, options) };
  });
  return candidates.toSorted((a, b) => likeness(b.columns) - likeness(a.columns))[0];
}

function likeness({ namesBooks, known, names }: Columns): number {
  return (namesBooks ? 1000 : 0) + 2 * known + (names.length > 1 ? 1 : 0);
}

/** What CSV and xlsx share: the rows under a header. */
export class Table {
  private readonly columns: Columns;

  constructor(header: Header, above: readonly TableRow[], reading: Reading) {
    const { columns, line } = header;
    if (columns.ambiguity) throw new Problem(400, `On line ${line}, ${columns.ambiguity}.`);
    this.columns = columns;
    const survey = new ColumnSurvey(reading);
    survey.add(columns, line);
    survey.requireColumns();
    survey.warnOfNoAuthors();
    for (const row of above) {
      const isMoreThanATitle = row.cells.filter((cell) => !isBlank(cell)).length > 1;
      if (isMoreThanATitle)
        reading.warn(row.line, `Skipped: it is above the header, on line ${line}`);
    }
  }

  get width(): number {
    return this.columns.names.length;
  }

  /** Not an empty row, nor the header again, as in files that were joined. */
  isData(cells: readonly unknown[]): boolean {
    const repeats = (name: string, index: number): boolean => {
      const cell = cells[index];
      return (typeof cell === 'string' ? cell.trim() : (cell ?? '')) === name;
    };
    return !cells.every(isBlank) && !(this.width > 1 && this.columns.names.every(repeats));
  }

  row({ line, cells }: TableRow, warning?: Warning): FilledRow {
    const { columns } = this;
    if (!columns.isExport) return { line, columns, cells, warning };
    const read = (cell: unknown, index: number): unknown =>
      typeof cell === 'string' ? unguard(cell, index === columns.isbns[0]?.index) : cell;
    return { line, columns, cells: cells.map(read), warning };
  }
}
