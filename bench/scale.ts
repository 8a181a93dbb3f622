import { TestIssuer } from 'bookend/auth/testing';
import { Command, InvalidArgumentError, Option } from 'commander';
import { READS, timeReads } from './scale/reads.js';
import { timeExport, timeImport, type Transfer } from './scale/transfer.js';
import { DATABASE_KINDS, type DatabaseKind, scratchDatabase } from './support/database.js';
import { printTable, show } from './support/figures.js';
import { buildRelease } from './support/release.js';
import { startService } from './support/server.js';

interface Options {
  readonly database: DatabaseKind[];
  readonly sizes: number[];
  readonly against?: string;
}

interface Result {
  readonly kind: DatabaseKind;
  readonly size: number;
  readonly imported: Transfer;
  readonly exported: Transfer;
  /** Median milliseconds, in the order of `READS`. */
  readonly reads: number[];
}

/** `root` is the checkout of an earlier commit, to measure in place of this one. */
async function measure(kind: DatabaseKind, size: number, root?: string): Promise<Result> {
  console.error(`Measuring ${size.toLocaleString('en')} books on ${kind}`);
  const issuer = new TestIssuer();
  await using database = await scratchDatabase(kind);
  const env = { ...issuer.env, DATABASE_URL: database.url };
  let imported: Transfer;
  {
    await using importer = await startService('book-store', env, root);
    imported = await timeImport(importer, size, issuer.as('bench', 'ADMIN'));
  }
  // A second process, so that the export's peak memory is its own.
  await using server = await startService('book-store', env, root);
  const exported = await timeExport(server, size);
  return {
    kind,
    size,
    imported,
    exported,
    reads: await timeReads(server, size, root !== undefined),
  };
}

function report(results: Result[]): void {
  const table = (title: string, columns: Record<string, (result: Result) => number>): void => {
    const rows = results.map((result) => {
      const base = results.find(({ kind }) => kind === result.kind) ?? result;
      const cells = Object.entries(columns).map(([name, figureOf]) => {
        if (Number.isNaN(figureOf(result))) return [name, '–'] as const;
        const ratio =
          base === result ? '' : ` (×${(figureOf(result) / figureOf(base)).toFixed(2)})`;
        return [name, show(figureOf(result)) + ratio] as const;
      });
      const books = result.size.toLocaleString('en');
      return { Database: result.kind, Books: books, ...Object.fromEntries(cells) };
    });
    printTable(`${title}; in brackets, the ratio to the smallest size`, rows);
  };
  for (const [title, step] of [
    ['CSV import', 'imported'],
    ['CSV export', 'exported'],
  ] as const) {
    table(title, {
      'Rows a second': (result) => result[step].rowsPerSecond,
      'Service CPU a row, µs': (result) => result[step].cpuMicroseconds,
      'Peak resident, MB': (result) => result[step].peakMegabytes,
    });
  }
  const reads = READS.map(
    ({ name }, place) => [name, (result: Result) => result.reads[place] ?? Number.NaN] as const,
  );
  table('Median milliseconds a read, one at a time', Object.fromEntries(reads));
}

async function scale({ database, sizes, against }: Options): Promise<void> {
  await using release = against === undefined ? undefined : await buildRelease(against);
  const results: Result[] = [];
  const earlier: Result[] = [];
  for (const kind of database) {
    for (const size of sizes) {
      results.push(await measure(kind, size));
      if (release) earlier.push(await measure(kind, size, release.root));
    }
  }
  report(results);
  if (!release) return;
  console.log(`\nThe same at ${against}:`);
  report(earlier);
}

function sizeList(text: string): number[] {
  const sizes = text.split(',').map(Number);
  if (sizes.every((size) => Number.isInteger(size) && size >= 1000)) {
    return sizes.sort((a, b) => a - b);
  }
  throw new InvalidArgumentError('Give whole numbers from 1000 up, such as 10000,100000.');
}

export function scaleCommand(): Command {
  const databases = new Option('--database <kind...>').choices(DATABASE_KINDS);
  return new Command('scale')
    .description('import, export and reads as the catalogue grows')
    .addOption(databases.default(DATABASE_KINDS))
    .option('--sizes <list>', 'numbers of books', sizeList, [100_000, 1_000_000])
    .option('--against <commit>', 'measure an earlier Bookend too')
    .action(scale);
}
