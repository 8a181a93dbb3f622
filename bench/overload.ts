import { setTimeout as sleep } from 'node:timers/promises';
import { Client } from 'undici';
import { startBookend } from './contenders.js';
import { WORKLOADS } from './load/workloads.js';
import { drive, driveFaultlessly } from './load/wrk.js';
import { median, printTable, show } from './support/figures.js';

const CONNECTIONS = 2000;
const SECONDS = 15;

interface Sample {
  readonly status: number;
  readonly milliseconds: number;
}

/** Asks ten times a second, each time on a new connection, as a kubelet or a new caller would. */
async function sample(url: string, path: string, until: AbortSignal): Promise<Sample[]> {
  const samples: Sample[] = [];
  while (!until.aborted) {
    const client = new Client(url);
    const started = performance.now();
    const { statusCode, body } = await client.request({ method: 'GET', path });
    await body.dump();
    samples.push({ status: statusCode, milliseconds: performance.now() - started });
    await client.close();
    await sleep(100);
  }
  return samples;
}

function showTimes(samples: Sample[]): string {
  if (samples.length === 0) return 'none';
  const times = samples.map(({ milliseconds }) => milliseconds);
  return `${show(median(times))}, ${show(Math.max(...times))}`;
}

export async function overload(): Promise<void> {
  await using bookend = await startBookend('sqlite');
  const rows = [];
  for (const workload of Object.values(WORKLOADS)) {
    const load = await workload.loadOn(bookend);
    const server = load.url === bookend.client ? bookend.servers.client : bookend.servers.store;
    await driveFaultlessly(load, 32, 2);

    const ended = new AbortController();
    const [outcome, probes, newcomers] = await Promise.all([
      drive(load, CONNECTIONS, SECONDS).finally(() => ended.abort()),
      sample(load.url, '/health/live', ended.signal),
      sample(load.url, '/restapi/books/1', ended.signal),
    ]);
    if (probes.some(({ status }) => status !== 200)) throw new Error('Liveness failed');
    rows.push({
      Work: workload.name,
      'Served, a second': show(outcome.rate),
      '503, a second': show(outcome.refused / SECONDS),
      'Failed or lost': show(outcome.failed + outcome.lost),
      'p99, ms': show(outcome.p99),
      '503 median and worst, ms': showTimes(newcomers.filter(({ status }) => status === 503)),
      'Liveness median and worst, ms': showTimes(probes),
      'Peak MB': show(server.peakMegabytes()),
    });
    await sleep(2000);
  }
  printTable(`Overload: ${CONNECTIONS} connections for ${SECONDS} s`, rows);
}
