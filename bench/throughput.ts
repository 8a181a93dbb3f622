import { packagePath } from 'bookend/platform';
import { bookSource, type Contender, startBookend, startStock } from './contenders.js';
import { distance } from './distance.js';
import { alternate, type Schedule } from './load/rounds.js';
import { readsById, type Workload, WORKLOADS } from './load/workloads.js';
import type { DatabaseKind } from './support/database.js';
import { median, printTable, show, showSpread } from './support/figures.js';
import { buildRelease, type Release } from './support/release.js';
import { startServer } from './support/server.js';

export interface ThroughputOptions extends Schedule {
  readonly database: DatabaseKind[];
  /** A commit to take the stock app's place. */
  readonly against?: string;
  readonly work: (keyof typeof WORKLOADS)[];
  readonly connections: number[];
}

type Row = Record<string, string>;

async function compare(
  workload: Workload,
  rivalName: string,
  [rivalSystem, bookendSystem]: [Contender, Contender],
  connections: number,
  schedule: Schedule,
): Promise<Row> {
  const loads = {
    rival: await workload.loadOn(rivalSystem),
    bookend: await workload.loadOn(bookendSystem),
  };
  console.error(`${workload.name}, ${connections} at once`);
  const { rival, bookend } = await alternate(loads, connections, schedule);
  return {
    Work: workload.name,
    Connections: String(connections),
    [`${rivalName}, a second`]: showSpread(rival.rates),
    'Bookend, a second': showSpread(bookend.rates),
    Ratio: `${(median(bookend.rates) / median(rival.rates)).toFixed(2)}×`,
    [`${rivalName} p99, ms`]: show(median(rival.p99s)),
    'Bookend p99, ms': show(median(bookend.p99s)),
  };
}

async function floorRates({ books }: Contender, schedule: Schedule): Promise<number[]> {
  const one = books.slice(0, 1);
  await using server = await startServer(
    packagePath('dist/bench/floor.js'),
    { BOOK: JSON.stringify(one[0]) },
    '/',
  );
  return (await alternate({ floor: readsById(server.url, one) }, 32, schedule)).floor.rates;
}

async function compareOn(
  kind: DatabaseKind,
  options: ThroughputOptions,
  release?: Release,
): Promise<void> {
  const rivalName = options.against ?? 'Stock';
  await using bookend = await startBookend(kind);
  await using rival = await (release
    ? startBookend(kind, {}, release.root)
    : startStock(kind, bookend.books));
  const rows: Row[] = [];
  for (const [key, workload] of Object.entries(WORKLOADS)) {
    if (!options.work.some((wanted) => wanted === key)) continue;
    for (const connections of options.connections) {
      rows.push(await compare(workload, rivalName, [rival, bookend], connections, options));
    }
  }
  printTable(`Requests on ${kind}, with ${bookSource}`, rows);
  console.log(`\nThe floor, at 32 connections: ${showSpread(await floorRates(bookend, options))}`);
  printTable(
    'Peak resident memory, MB',
    Object.entries({ [rivalName]: rival, Bookend: bookend }).map(([name, { servers }]) => ({
      Contender: name,
      Store: show(servers.store.peakMegabytes()),
      Client: show(servers.client.peakMegabytes()),
    })),
  );
}

export async function throughput(options: ThroughputOptions): Promise<void> {
  const { against, database, work } = options;
  await using release = against === undefined ? undefined : await buildRelease(against);
  for (const kind of database) await compareOn(kind, options, release);
  if (!release && database.includes('postgres') && work.includes('create')) await distance(options);
}
