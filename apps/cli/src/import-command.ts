import { open } from 'node:fs/promises';
import { Readable } from 'node:stream';
import type { ImportReport } from 'bookend/book-store-api';
import { Command, Option } from 'commander';
import {
  callBookStore,
  membersOf,
  refusal,
  type ServiceOptions,
  withServiceOptions,
} from './transfer/book-store-call.js';
import { importSummary } from './transfer/import-summary.js';
import { Progress, reportFailure } from './transfer/terminal.js';

interface ImportOptions extends ServiceOptions {
  readonly dryRun?: boolean;
  readonly match?: 'id';
  readonly column?: string[];
}

export function importCommand(): Command {
  return withServiceOptions(new Command('import'))
    .description('add or update books from a file; exits with 1 if any row is rejected')
    .argument('<file>', 'CSV, TSV, JSON, JSON Lines or xlsx; - for standard input')
    .option('--dry-run', 'report what would happen, and change nothing')
    .addOption(
      new Option('--match <column>', 'let the id column decide which book a row is').choices([
        'id',
      ]),
    )
    .option(
      '--column <field:name>',
      'read a field from a column of another name, as in author:Creator; may be repeated',
      (choice: string, earlier?: string[]) => [...(earlier ?? []), choice],
    )
    .action((file: string, options: ImportOptions) =>
      importFile(file, options).catch(reportFailure),
    );
}

async function importFile(file: string, options: ImportOptions): Promise<void> {
  const { dryRun = false, match, column = [] } = options;
  const query = new URLSearchParams({ dryRun: String(dryRun), ...(match && { match }) });
  for (const choice of column) query.append('column', choice);
  const { source, size } = await openSource(file);
  const progress = new Progress(size);
  const reply = await callBookStore(options, {
    path: `import?${query.toString()}`,
    upload: { bytes: Readable.from(progress.track(source), { objectMode: false }), size },
  }).finally(() => progress.clear());
  const answer = await membersOf(reply);
  source.destroy();

  if (reply.statusCode !== 200 || !('read' in answer)) {
    const partial = answer.report as ImportReport | undefined;
    if (partial?.read) console.log(importSummary(partial, dryRun));
    throw refusal(reply.statusCode, answer);
  }
  const report = answer as ImportReport;
  console.log(importSummary(report, dryRun));
  if (report.rejected > 0) process.exitCode = 1;
}

async function openSource(file: string): Promise<{ source: Readable; size?: number }> {
  if (file === '-') return { source: process.stdin };
  const handle = await open(file).catch((cause: NodeJS.ErrnoException) => {
    const reason = cause.code === 'ENOENT' ? 'there is no such file' : cause.code;
    throw new Error(`Cannot read ${file}: ${reason}.`, { cause });
  });
  const stats = await handle.stat();
  if (stats.isDirectory()) {
    await handle.close();
    throw new Error(`Cannot read ${file}: it is a folder.`);
  }
  return { source: handle.createReadStream(), size: stats.isFile() ? stats.size : undefined };
}
