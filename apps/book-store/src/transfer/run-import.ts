import type { ImportReport } from 'bookend/book-store-api';
import { Problem } from 'bookend/platform';
import type { Catalogue, ImportSession } from '../catalogue/catalogue.js';
import { inBatches } from './batches.js';
import { readRows } from './readers/read-rows.js';
import type { Limits } from './readers/reading.js';
import { Tally } from './tally.js';

export interface ImportJob {
  readonly bytes: AsyncIterable<Buffer>;
  readonly dryRun: boolean;
  readonly limits: Limits;
  /** Stops the import before its next commit. The reason is thrown. */
  readonly signal: AbortSignal;
}

/** Merges a file into the catalogue, a batch to a commit. A failure says how far it got. */
export async function runImport(catalogue: Catalogue, job: ImportJob): Promise<ImportReport> {
  const { bytes, dryRun, limits, signal } = job;
  const tally = new Tally();
  const groups = readRows(bytes, { limits, warn: tally.warn, ignoreColumns: tally.ignoreColumns });
  let session: ImportSession | undefined;
  try {
    for await (const { rows, hasId = false } of inBatches(groups)) {
      signal.throwIfAborted();
      const drafts = rows.flatMap((row) => ('draft' in row ? [row.draft] : []));
      if (drafts.length > 0) session ??= catalogue.startImport({ dryRun, distinctRows: hasId });
      tally.count(rows, session && drafts.length > 0 ? await session.merge(drafts) : []);
    }
    return tally.report();
  } catch (error) {
    throw withProgress(error, tally, dryRun);
  } finally {
    await session?.end();
  }
}

function withProgress(error: unknown, tally: Tally, dryRun: boolean): Problem {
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
  return new Problem(problem.document.status, `${problem.message} ${progress}`, {
    headers: problem.headers,
    extensions: { lastLine, report },
    cause: problem.cause,
  });
}
