import { bookSource, type Contender, startBookend, startStock } from './contenders.js';
import { alternate, type Schedule } from './load/rounds.js';
import { readsById, type Workload, WORKLOADS } from './load/workloads.js';
import type { DatabaseKind } from './support/database.js';
import { median, printTable, show, showSpread } from './support/figures.js';
import { startServer } from './support/server.js';

export interface ThroughputOptions extends Schedule {
  readonly database: DatabaseKind;
  readonly work: (keyof typeof WORKLOADS)[];
  readonly connections: number[];
}

type Row = Record<string, string>;

async function compare(
  workload: Workload,
  [stockSystem, bookendSystem]: [Contender, Contender],
  connections: number,
  schedule: Schedule,
): Promise<Row> {
  const loads = {
    stock: await workload.loadOn(stockSystem),
    bookend: await workload.loadOn(bookendSystem),
  };
  console.error(`${workload.name}, ${connections} at once`);
  const { stock, bookend } = await alternate(loads, connections, schedule);
  return {
    Work: workload.name,
    Connections: String(connections),
    'Stock, a second': showSpread(stock.rates),
    'Bookend, a second': showSpread(bookend.rates),
    Ratio: `${(median(bookend.rates) / median(stock.rates)).toFixed(2)}×`,
    'Stock p99, ms': show(median(stock.p99s)),
    'Bookend p99, ms': show(median(bookend.p99s)),
  };
}

async function floorRates({ books }: Contender, schedule: Schedule): Promise<number[]> {
  const one = books.slice(0, 1);
  await using server = await startServer('bench/floor.js', { BOOK: JSON.stringify(one[0]) }, '/');
  return (await alternate({ floor: readsById(server.url, one) }, 32, schedule)).floor.rates;
}

export async function throughput(options: ThroughputOptions): Promise<void> {
  await using bookend = await startBookend(options.database);
  await using stock = await startStock(options.database, bookend.books);
  const rows: Row[] = [];
  for (const [key, workload] of Object.entries(WORKLOADS)) {
    if (!options.work.some((wanted) => wanted === key)) continue;
    for (const connections of options.connections) {
      rows.push(await compare(workload, [stock, bookend], connections, options));
    }
  }
  printTable(`Requests on ${options.database}, with ${bookSource}`, rows);
  console.log(`\nThe floor, at 32 connections: ${showSpread(await floorRates(bookend, options))}`);
  printTable(
    'Peak resident memory, MB',
    Object.entries({ Stock: stock, Bookend: bookend }).map(([name, { servers }]) => ({
      Contender: name,
      Store: show(servers.store.peakMegabytes()),
      Client: show(servers.client.peakMegabytes()),
    })),
  );
}
