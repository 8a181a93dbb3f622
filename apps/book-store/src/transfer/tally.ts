import type { ImportReport } from 'bookend/book-store-api';
import type { MergeOutcome } from './merger.js';
import type { BrokenRow, Place } from './rows/row.js';
import type { AcceptedRow, CheckedRow } from './rows/to-draft.js';

const MAX_NOTES = 100;
const MAX_IGNORED_COLUMNS = 200;

type Note = ImportReport['errors'][number];

/** A capped list, whose last entry says how many it leaves out. */
class Notes {
  private readonly notes: Note[] = [];
  private count = 0;

  constructor(private readonly plural: string) {}

  add({ line, item }: Place, message: string): void {
    if (++this.count > MAX_NOTES) return;
    this.notes.push({ line, message: item === undefined ? message : `item ${item}: ${message}` });
  }

  list(): Note[] {
    const notes = this.notes.toSorted((a, b) => a.line - b.line);
    const last = notes[MAX_NOTES - 1];
    if (!last || this.count === MAX_NOTES) return notes;
    const message = `${this.count - MAX_NOTES + 1} more ${this.plural} are not listed`;
    return notes.with(-1, { line: last.line, message });
  }
}

interface StagedBatch {
  readonly outcomes: readonly MergeOutcome[];
  readonly notes: (BrokenRow | Omit<AcceptedRow, 'draft' | 'identity'>)[];
  readonly lastLine: number | undefined;
}

/** What an import has done so far. A row counts only once it is committed. */
export class Tally {
  /** Where the last counted row starts. */
  lastLine = 0;
  private readonly counts = { created: 0, updated: 0, unchanged: 0, rejected: 0 };
  private readonly staged: StagedBatch[] = [];
  private readonly errors = new Notes('rejected rows');
  private readonly warnings = new Notes('warnings');
  private readonly ignoredColumns = new Set<string>();

  readonly warn = (line: number, message: string): void => this.warnings.add({ line }, message);

  readonly ignoreColumns = (names: readonly string[]): void => {
    for (const name of names) {
      if (this.ignoredColumns.size < MAX_IGNORED_COLUMNS) this.ignoredColumns.add(name);
    }
  };

  /** Keeps what the report needs of rows whose commit is still open. */
  stage(rows: readonly CheckedRow[], outcomes: readonly MergeOutcome[]): void {
    const noted = rows.filter((row) => 'error' in row || row.warnings.length > 0);
    const notes = noted.map(({ line, item, ...row }) =>
      'error' in row ? { line, item, error: row.error } : { line, item, warnings: row.warnings },
    );
    this.staged.push({ outcomes, notes, lastLine: rows.at(-1)?.line });
  }

  /** Counts the staged rows, now that they are committed. */
  confirm(): void {
    for (const { outcomes, notes, lastLine } of this.staged.splice(0)) {
      this.lastLine = lastLine ?? this.lastLine;
      for (const outcome of outcomes) this.counts[outcome]++;
      for (const note of notes) {
        if ('error' in note) {
          this.counts.rejected++;
          this.errors.add(note, note.error);
        } else for (const warning of note.warnings) this.warnings.add(note, warning.message);
      }
    }
  }

  report(): ImportReport {
    return {
      read: Object.values(this.counts).reduce((sum, count) => sum + count),
      ...this.counts,
      errors: this.errors.list(),
      warnings: this.warnings.list(),
      ignoredColumns: [...this.ignoredColumns],
    };
  }
}
