import { Problem } from 'bookend/platform';
import type { ColumnOptions } from '../rows/column-choices.js';
import { headerWords } from '../rows/column-names.js';
import { type Columns, mapColumns } from '../rows/columns.js';
import { excerpt, type FilledRow, isBlank, type Row, textOf, type Warning } from '../rows/row.js';
import { unguard } from '../rows/text-guard.js';
import { ColumnSurvey } from './column-survey.js';
import type { Reading } from './reading.js';

/** How many filled rows are searched for the header. */
export const HEADER_SEARCH_ROWS = 20;

const WHOLE_NUMBER = /^\d+$/;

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
  const candidates = rows.map((row) => ({ ...row, columns: asHeader(row.cells, options) }));
  return candidates.toSorted((a, b) => likeness(b.columns) - likeness(a.columns))[0];
}

export function asHeader(cells: readonly unknown[], options: ColumnOptions): Columns {
  return mapColumns(cells.map(nameIn), options);
}

function nameIn(cell: unknown): string {
  return typeof cell === 'string' ? cell.trim() : '';
}

function likeness({ namesBooks, gives, known, names }: Columns): number {
  return (
    (namesBooks ? 1000 : 0) + 2 * (known + Number(gives.has('title'))) + Number(names.length > 1)
  );
}

/** What CSV and xlsx share: the rows under a header, or under several where files were joined. */
export class Table {
  private columns: Columns;
  private readonly headerLine: number;
  private readonly headerWords: RegExp;

  constructor(
    header: Header,
    above: readonly TableRow[],
    private readonly reading: Reading,
  ) {
    this.headerLine = header.line;
    this.headerWords = headerWords(reading.columnChoices.values());
    this.columns = header.columns;
    const survey = this.survey(header.line);
    survey.requireColumns();
    survey.warnOfGaps();
    for (const row of above) {
      const isMoreThanATitle = row.cells.filter((cell) => !isBlank(cell)).length > 1;
      if (isMoreThanATitle)
        reading.warn(row.line, `Skipped: it is above the header, on line ${header.line}`);
    }
  }

  get names(): readonly string[] {
    return this.columns.names;
  }

  /** One group, of what `toRow` makes of the records that are data. It comes before any fault. */
  *read<T extends TableRow>(
    records: readonly T[],
    toRow: (record: T) => Row | undefined,
  ): Generator<Row[], void> {
    const rows: Row[] = [];
    try {
      for (const record of records) {
        if (record.line <= this.headerLine || record.cells.every(isBlank)) continue;
        const row = this.takesAsHeader(record) ? undefined : toRow(record);
        if (row) rows.push(row);
      }
    } finally {
      yield rows;
    }
  }

  row({ line, cells }: TableRow, warning?: Warning): FilledRow {
    const { columns } = this;
    if (!this.isExported(cells)) return { line, columns, cells, warning };
    const isbn = this.names.indexOf('isbn');
    const read = (cell: unknown, index: number): unknown =>
      typeof cell === 'string' ? unguard(cell, index === isbn) : cell;
    return { line, columns, cells: cells.map(read), warning, isExported: true };
  }

  /** A row without an id was added to the export by its user. */
  private isExported(cells: readonly unknown[]): boolean {
    const { isExport, names } = this.columns;
    return isExport && WHOLE_NUMBER.test(textOf(cells[names.indexOf('id')]));
  }

  private takesAsHeader({ line, cells }: TableRow): boolean {
    if (this.isExported(cells)) return false;
    if (this.names.every((name, index) => nameIn(cells[index]) === name)) {
      if (this.names.length > 1 && cells.slice(this.names.length).every(isBlank)) return true;
    }
    if (!cells.some((cell) => typeof cell === 'string' && this.headerWords.test(cell)))
      return false;
    const columns = asHeader(cells, this.reading);
    if (!this.isAnotherHeader(columns, cells)) return false;
    this.columns = columns;
    this.reading.warn(line, 'This line was read as another header, for the rows under it');
    this.survey(line).warnOfGaps();
    return true;
  }

  /** A book may be called Title, so one known name is not enough. */
  private isAnotherHeader(columns: Columns, cells: readonly unknown[]): boolean {
    const { namesBooks, gives, names } = columns;
    if (!namesBooks || isGlued(columns, this.names.length)) return false;
    if (String(cells[0]).startsWith('\uFEFF')) return true;
    const filled = cells.filter((cell) => !isBlank(cell));
    if (gives.size < 3 && filled.some((cell) => WHOLE_NUMBER.test(textOf(cell)))) return false;
    const before = new Set(this.names);
    const shared = names.filter((name) => name !== '' && before.has(name));
    // The language of a book may be "id".
    const fields = gives.size - Number(gives.has('id') && !columns.matchesById);
    return fields >= 2 || shared.length >= Math.min(2, this.names.length);
  }

  private survey(line: number): ColumnSurvey {
    const { ambiguity } = this.columns;
    if (ambiguity) throw new Problem(400, `On line ${line}, ${ambiguity}.`);
    const survey = new ColumnSurvey(this.reading);
    survey.add(this.columns, line);
    return survey;
  }
}

/** A row of `width` cells and then a header, as where a file without a last line end was joined. */
export function isGlued({ names, known, ignored, id }: Columns, width: number): boolean {
  const row = names.slice(0, width - 1);
  const unknown = new Set(ignored);
  const isUnknown = (name: string): boolean => name === '' || unknown.has(excerpt(name));
  return (
    width > 1 &&
    names.length > width &&
    known >= 2 &&
    (id ?? width) >= width - 1 &&
    row.every(isUnknown)
  );
}
