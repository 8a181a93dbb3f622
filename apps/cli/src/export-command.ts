import { pipeline } from 'node:stream/promises';
import { Command, Option } from 'commander';
import {
  callBookStore,
  membersOf,
  refusal,
  type ServiceOptions,
  withServiceOptions,
} from './transfer/book-store-call.js';
import { saveWhole } from './transfer/save-whole.js';
import { Progress, reportFailure } from './transfer/terminal.js';

interface ExportOptions extends ServiceOptions {
  readonly format?: 'csv' | 'json';
  readonly output?: string;
}

export function exportCommand(): Command {
  const format = new Option('--format <format>', 'default: json for a .json file, otherwise csv');
  return withServiceOptions(new Command('export'))
    .description('download every book')
    .addOption(format.choices(['csv', 'json']))
    .option('-o, --output <file>', 'default: standard output')
    .action((options: ExportOptions) => exportBooks(options).catch(reportFailure));
}

async function exportBooks(options: ExportOptions): Promise<void> {
  const { output } = options;
  const format = options.format ?? (/\.json$/i.test(output ?? '') ? 'json' : 'csv');
  const reply = await callBookStore(options, { path: `export?format=${format}` });
  if (reply.statusCode !== 200 || !String(reply.headers['content-type']).includes(format)) {
    throw refusal(reply.statusCode, await membersOf(reply));
  }
  const progress = new Progress(undefined);
  if (output === undefined && process.stdout.isTTY) progress.clear();
  try {
    const bytes = progress.track(reply.body);
    await (output === undefined ? pipeline(bytes, process.stdout) : saveWhole(output, bytes));
  } catch (cause) {
    reply.body.on('error', () => {}).destroy();
    const { code, message } = cause as NodeJS.ErrnoException;
    // The reader has what it wanted, as in `bookend export | head`.
    if (code === 'EPIPE') return;
    const outcome = output === undefined ? 'The export is incomplete' : `${output} was not written`;
    throw new Error(`${outcome}: ${message}`, { cause });
  } finally {
    progress.clear();
  }
  if (output !== undefined)
    console.error(`Saved the books to ${output} as ${format.toUpperCase()}.`);
}
