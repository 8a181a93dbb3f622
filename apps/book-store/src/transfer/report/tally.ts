import type { ImportReport } from 'bookend/book-store-api';
import type { Result, Stored, Update } from '../matching/import-row.js';
import { type Place, quoted, type Warning } from '../rows/row.js';
import type { CheckedRow } from '../rows/to-draft.js';
import { GroupedWarnings, noteAt, Notes } from './notes.js';

const MAX_IGNORED_COLUMNS = 200;
/** Of one kind. A few show what is wrong with a column, but each doubtful match needs a look. */
const MAX_LISTED = { aboutCells: 3, aboutBooks: 20 };

type ListedUpdate = NonNullable<ImportReport['updates']>[number];
type Counts = Record<Stored['outcome'] | 'rejected', number>;

/** What the report needs of rows whose commit is still open. It holds on to no long text. */
interface StagedBatch {
  readonly counts: Counts;
  readonly errors: ImportReport['errors'];
  readonly updates: ListedUpdate[];
  readonly warnings: [Place, Warning, number][];
  lastLine: number;
}

const noCounts = (): Counts => ({ created: 0, updated: 0, unchanged: 0, rejected: 0 });

/** What an import has done so far. A row counts only once it is committed. */
export class Tally {
  /** Where the last counted row starts. */
  lastLine = 0;
  private readonly counts = noCounts();
  private readonly staged: StagedBatch[] = [];
  private readonly errors = new Notes('rejected rows', {});
  private readonly updates = new Notes<ListedUpdate>('updates', { book: null, fields: [] });
  private readonly warnings = new GroupedWarnings();
  private readonly ignoredColumns = new Set<string>();

  readonly warn = (line: number, message: string): void =>
    this.warnings.add({ line }, { kind: 'file', message }, MAX_LISTED.aboutBooks);

  readonly ignoreColumns = (names: readonly string[]): void => {
    for (const name of names) {
      if (this.ignoredColumns.size < MAX_IGNORED_COLUMNS) this.ignoredColumns.add(name);
    }
  };

  /** `results` has one entry for each of the rows that has a draft. */
  stage(rows: readonly CheckedRow[], results: readonly Result[]): void {
    const counts = noCounts();
    const batch: StagedBatch = { counts, errors: [], updates: [], warnings: [], lastLine: 0 };
    let place = 0;
    for (const row of rows) {
      const result = 'error' in row ? row : (results[place++] as Result);
      if ('waiting' in result) continue;
      batch.lastLine = row.line;
      if ('error' in result) {
        counts.rejected++;
        batch.errors.push(noteAt(row, result.error));
        continue;
      }
      counts[result.outcome]++;
      if (result.update) batch.updates.push(listed(row, result.update));
      const warn = (warning: Warning, maxListed: number): number =>
        batch.warnings.push([{ line: row.line, item: row.item }, warning, maxListed]);
      if ('warnings' in row) for (const each of row.warnings) warn(each, MAX_LISTED.aboutCells);
      for (const each of result.warnings) warn(each, MAX_LISTED.aboutBooks);
    }
    this.staged.push(batch);
  }

  /** Counts the staged rows, now that they are committed. */
  confirm(): void {
    for (const { counts, errors, updates, warnings, lastLine } of this.staged.splice(0)) {
      this.lastLine = Math.max(this.lastLine, lastLine);
      for (const name of Object.keys(counts) as (keyof Counts)[]) this.counts[name] += counts[name];
      for (const error of errors) this.errors.add(error);
      for (const update of updates) this.updates.add(update);
      for (const warning of warnings) this.warnings.add(...warning);
    }
  }

  report(): ImportReport {
    return {
      read: Object.values(this.counts).reduce((sum, count) => sum + count),
      ...this.counts,
      errors: this.errors.list(),
      warnings: this.warnings.list(),
      updates: this.updates.list(),
      ignoredColumns: [...this.ignoredColumns],
    };
  }
}

function listed(place: Place, { book, changes }: Update): ListedUpdate {
  const shown = (value: unknown): string =>
    typeof value === 'string' ? quoted(value) : value === null ? 'nothing' : JSON.stringify(value);
  const what = changes.map(({ field, from, to }) => `${field} from ${shown(from)} to ${shown(to)}`);
  const which = book === null ? 'the book of an earlier row' : `book ${book}`;
  const { line, message } = noteAt(place, `${which}: ${what.join(', ')}`);
  return { line, book, fields: changes.map(({ field }) => field), message };
}
