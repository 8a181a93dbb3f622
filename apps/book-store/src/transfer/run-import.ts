import type { ImportQuery, ImportReport } from 'bookend/book-store-api';
import { Problem } from 'bookend/platform';
import { inBatches } from './batches.js';
import type { Catalogue, ImportCommit, ImportSession } from './catalogue.js';
import { Pass } from './matching/pass.js';
import { readRows } from './readers/read-rows.js';
import type { Limits } from './readers/reading.js';
import { Tally } from './report/tally.js';
import { parseColumnChoices } from './rows/column-choices.js';
import type { CheckedRow } from './rows/to-draft.js';
import { TimedReader } from './timed-reader.js';
import { WaitingRows } from './waiting-rows.js';

export interface ImportJob {
  readonly bytes: AsyncIterable<Buffer>;
  readonly query: ImportQuery;
  readonly limits: Limits;
  /** Stops the import before its next commit. The reason is thrown. */
  readonly signal: AbortSignal;
}

/** How long an open commit waits for more rows. A slow upload must not keep other writes out. */
const PATIENCE_MILLISECONDS = 100;
/** Each round can settle a tie for the next. A chain of ties must not make the import quadratic. */
const MAX_ROUNDS = 5;

/** Merges a file into the catalogue, in many commits. A failure says how far it got. */
export function runImport(catalogue: Catalogue, job: ImportJob): Promise<ImportReport> {
  return new ImportRun(catalogue, job).run();
}

class ImportRun {
  private readonly tally = new Tally();
  private readonly dryRun: boolean;
  private readonly matchesById: boolean;
  private readonly session: ImportSession;
  /** The rows that the pass under way goes through, and those that it leaves for the next. */
  private due = new WaitingRows();
  private waiting = new WaitingRows();
  private isStoring = false;

  constructor(
    catalogue: Catalogue,
    private readonly job: ImportJob,
  ) {
    this.dryRun = job.query.dryRun === 'true';
    this.matchesById = job.query.match === 'id';
    this.session = catalogue.startImport({ dryRun: this.dryRun, matchesById: this.matchesById });
  }

  async run(): Promise<ImportReport> {
    try {
      await this.merge(Pass.Sure, this.readFile());
      await this.mergeWaiting(Pass.Isbns);
      await this.mergeWaiting(Pass.Loose);
      await this.mergeInRounds(Pass.Changes);
      await this.mergeInRounds(Pass.Ties);
      await this.mergeWaiting(Pass.Last);
      return this.tally.report();
    } catch (error) {
      throw this.withProgress(error);
    } finally {
      await Promise.all([this.session.end(), this.due.close(), this.waiting.close()]);
    }
  }

  private readFile(): AsyncGenerator<CheckedRow[], void> {
    const { bytes, limits, query } = this.job;
    const { warn, ignoreColumns } = this.tally;
    const columnChoices = parseColumnChoices([query.column ?? []].flat());
    const { matchesById } = this;
    return inBatches(readRows(bytes, { limits, columnChoices, matchesById, warn, ignoreColumns }));
  }

  private async mergeInRounds(pass: Pass): Promise<void> {
    for (let round = 1; round <= MAX_ROUNDS; round++) {
      const before = this.waiting.count;
      await this.mergeWaiting(pass);
      if (this.waiting.count === before) return;
    }
  }

  private async mergeWaiting(pass: Pass): Promise<void> {
    if (this.waiting.count === 0 || this.waiting.firstPass > pass) return;
    await this.due.close();
    [this.due, this.waiting] = [this.waiting, new WaitingRows()];
    await this.merge(pass, this.due.batches());
  }

  private async merge(pass: Pass, source: AsyncGenerator<CheckedRow[], void>): Promise<void> {
    const batches = new TimedReader(source);
    const fill = async (commit: ImportCommit, first: CheckedRow[]): Promise<void> => {
      for (let rows: CheckedRow[] | undefined = first; rows;) {
        await this.mergeBatch(commit, rows);
        rows = commit.hasRoom() ? await batches.nextWithin(PATIENCE_MILLISECONDS) : undefined;
      }
    };
    this.session.begin(pass);
    try {
      for (let rows; (rows = await batches.next());) {
        this.job.signal.throwIfAborted();
        const first = rows;
        if (first.some((row) => 'draft' in row)) {
          this.isStoring = !this.dryRun;
          await this.session.commit((commit) => fill(commit, first));
          this.isStoring = false;
        } else this.tally.stage(first, []);
        this.tally.confirm();
      }
    } finally {
      batches.close();
    }
  }

  private mergeBatch(commit: ImportCommit, rows: CheckedRow[]): Promise<void> {
    const accepted = rows.filter((row) => 'draft' in row);
    return commit.merge(accepted, (results) => {
      this.tally.stage(rows, results);
      return this.waiting.add(results.flatMap((each) => ('waiting' in each ? each.waiting : [])));
    });
  }

  private withProgress(error: unknown): Problem {
    const problem =
      error instanceof Problem ? error : new Problem(500, 'An unexpected error.', { cause: error });
    const report = this.tally.report();
    // Whoever resumes after `lastLine` must not skip a row that was still waiting.
    const firstWaiting = this.due.firstLine ?? this.waiting.firstLine ?? Infinity;
    const lastLine = Math.min(this.tally.lastLine, firstWaiting - 1);
    const rows = report.read === 1 ? '1 row' : `${report.read} rows`;
    const where =
      firstWaiting === Infinity
        ? `after ${rows}, the last on line ${lastLine}.`
        : `after ${rows}. From line ${firstWaiting} on, some rows that match stored books were not applied yet.`;

    let progress = 'Nothing was imported.';
    if (report.read > 0) {
      progress = this.dryRun
        ? `The dry run stopped ${where}`
        : `The import stopped ${where} What it stored stays, and it is safe to repeat.`;
    }
    // The database may have committed some or all of the batch that it did not answer for.
    if (this.isStoring && problem.document.status === 503) {
      progress =
        report.read > 0
          ? `${progress} Some later rows may be stored too.`
          : 'Some rows may have been stored, and it is safe to repeat.';
    }
    return new Problem(problem.document.status, `${problem.message} ${progress}`, {
      headers: problem.headers,
      extensions: { lastLine, report },
      cause: problem.cause,
    });
  }
}
