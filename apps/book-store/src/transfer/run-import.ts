import type { BookDraft, ImportReport } from 'bookend/book-store-api';
import { Problem } from 'bookend/platform';
import type { Catalogue, ImportCommit, ImportSession } from './catalogue.js';
import { type Batch, inBatches } from './batches.js';
import { readRows } from './readers/read-rows.js';
import type { Limits } from './readers/reading.js';
import { Tally } from './tally.js';
import { TimedReader } from './timed-reader.js';

export interface ImportJob {
  readonly bytes: AsyncIterable<Buffer>;
  readonly dryRun: boolean;
  readonly limits: Limits;
  /** Stops the import before its next commit. The reason is thrown. */
  readonly signal: AbortSignal;
}

/** How long an open commit waits for more rows. A slow upload must not keep other writes out. */
const PATIENCE_MILLISECONDS = 100;

/** Merges a file into the catalogue, in many commits. A failure says how far it got. */
export async function runImport(catalogue: Catalogue, job: ImportJob): Promise<ImportReport> {
  const { bytes, dryRun, limits, signal } = job;
  const tally = new Tally();
  const groups = readRows(bytes, {
    limits,
    columnChoices: new Map(),
    matchesById: false,
    warn: tally.warn,
    ignoreColumns: tally.ignoreColumns,
  });
  const batches = new TimedReader(inBatches(groups));
  let session: ImportSession | undefined;
  let isStoring = false;

  const fill = async (commit: ImportCommit, first: Batch): Promise<void> => {
    for (let batch: Batch | undefined = first; batch;) {
      const { rows } = batch;
      const drafts = rows.flatMap((row) => ('draft' in row ? (row.draft as BookDraft) : []));
      await commit.merge(drafts, (outcomes) => tally.stage(rows, outcomes));
      batch = commit.hasRoom() ? await batches.nextWithin(PATIENCE_MILLISECONDS) : undefined;
    }
  };
  try {
    for (let batch; (batch = await batches.next());) {
      signal.throwIfAborted();
      const first = batch;
      if (first.rows.some((row) => 'draft' in row)) {
        session ??= catalogue.startImport({ dryRun, distinctRows: first.hasId ?? false });
        isStoring = !dryRun;
        await session.commit((commit) => fill(commit, first));
        isStoring = false;
      } else tally.stage(first.rows, []);
      tally.confirm();
    }
    return tally.report();
  } catch (error) {
    throw withProgress(error, tally, { dryRun, isStoring });
  } finally {
    batches.close();
    await session?.end();
  }
}

function withProgress(
  error: unknown,
  tally: Tally,
  { dryRun, isStoring }: { dryRun: boolean; isStoring: boolean },
): Problem {
  const problem =
    error instanceof Problem ? error : new Problem(500, 'An unexpected error.', { cause: error });
  const report = tally.report();
  const { lastLine } = tally;
  let progress = 'Nothing was imported.';
  if (report.read > 0) {
    const rows = report.read === 1 ? '1 row' : `${report.read} rows`;
    progress = dryRun
      ? `The dry run stopped after ${rows}, the last on line ${lastLine}.`
      : `The import stopped after ${rows}, the last on line ${lastLine}. ` +
        'What it stored stays, and it is safe to repeat.';
  }
  // The database may have committed some or all of the batch that it did not answer for.
  if (isStoring && problem.document.status === 503) {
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
