import { Problem } from 'bookend/platform';
import { withNameOnce } from '../rows/author-columns.js';
import { headerWords } from '../rows/column-names.js';
import type { Columns } from '../rows/columns.js';
import { type FilledRow, isBlank, type Row, textOf, type Warning } from '../rows/row.js';
import { unguard } from '../rows/text-guard.js';
import { ColumnSurvey } from './column-survey.js';
import {
  asHeader,
  type Header,
  isAnotherHeader,
  mayBeHeader,
  nameIn,
  type TableRow,
  WHOLE_NUMBER,
} from './headers.js';
import type { Reading } from './reading.js';

/** What CSV and xlsx share: the rows under a header, or under several where files were joined. */
export class Table {
  columns: Columns;
  private survey: ColumnSurvey;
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
    this.survey = this.surveyAt(header.line);
    this.survey.requireColumns();
    this.survey.warnOfGaps();
    this.warnOfSkipped(above);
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

  /** After the last row. */
  end(): void {
    this.survey.warnOfEmptyAuthors();
  }

  row({ line, cells }: TableRow, warning?: Warning): FilledRow {
    const { columns } = this;
    this.survey.addRow(columns, cells);
    if (!this.isExported(cells)) {
      return { line, columns, cells: withNameOnce(cells, columns.splitName), warning };
    }
    const isbn = this.names.indexOf('isbn');
    const read = (cell: unknown, index: number): unknown =>
      typeof cell === 'string' ? unguard(cell, index === isbn) : cell;
    return { line, columns, cells: cells.map(read), warning, isExported: true };
  }

  /** A row without an id was added to the export by its user. */
  isExported(cells: readonly unknown[]): boolean {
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
    if (!isAnotherHeader(columns, cells, this.columns)) {
      if (mayBeHeader(columns, cells, this.columns)) {
        const advice = 'If it is, import each file by itself';
        this.reading.warn(
          line,
          `This line was read as a book, but may be another header. ${advice}`,
        );
      }
      return false;
    }
    this.end();
    this.columns = columns;
    this.reading.warn(line, 'This line was read as another header, for the rows under it');
    this.survey = this.surveyAt(line);
    this.survey.warnOfGaps();
    return true;
  }

  /** A title above the header is no loss, but a row of several cells may be. */
  private warnOfSkipped(above: readonly TableRow[]): void {
    const first = above.find(({ cells }) => cells.filter((cell) => !isBlank(cell)).length > 1);
    if (!first) return;
    const last = above.at(-1) ?? first;
    const which = last === first ? 'it is' : `lines ${first.line} to ${last.line} are`;
    this.reading.warn(first.line, `Skipped: ${which} above the header, on line ${this.headerLine}`);
  }

  private surveyAt(line: number): ColumnSurvey {
    const { ambiguity } = this.columns;
    if (ambiguity) throw new Problem(400, `On line ${line}, ${ambiguity}.`);
    const survey = new ColumnSurvey(this.reading);
    survey.add(this.columns, line);
    return survey;
  }
}
