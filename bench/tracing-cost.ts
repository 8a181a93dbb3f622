import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { startBookend } from './contenders.js';
import { alternate, type Schedule } from './load/rounds.js';
import { WORKLOADS } from './load/workloads.js';
import { median, printTable, showSpread } from './support/figures.js';

/** The same reads with tracing off, and on for one request in ten and for all. */
export async function tracingCost(schedule: Schedule): Promise<void> {
  let exports = 0;
  const collector = createServer((request, response) => {
    exports++;
    request.resume().on('end', () => response.end());
  });
  await once(collector.listen(0, '127.0.0.1').unref(), 'listening');
  const { port } = collector.address() as AddressInfo;
  const traced = { OTEL_EXPORTER_OTLP_ENDPOINT: `http://127.0.0.1:${port}` };
  const sampler = {
    OTEL_TRACES_SAMPLER: 'parentbased_traceidratio',
    OTEL_TRACES_SAMPLER_ARG: '0.1',
  };

  await using off = await startBookend('sqlite');
  await using some = await startBookend('sqlite', { ...traced, ...sampler });
  await using all = await startBookend('sqlite', traced);
  const rows = [];
  for (const { name, loadOn } of [WORKLOADS.read, WORKLOADS.client]) {
    const loads = { off: loadOn(off), some: loadOn(some), all: loadOn(all) };
    const runs = await alternate(loads, 32, schedule);
    const against = (rates: number[]): string =>
      `${showSpread(rates)}, ${Math.round((100 * median(rates)) / median(runs.off.rates))}%`;
    rows.push({
      Work: name,
      'Off, a second': showSpread(runs.off.rates),
      'A tenth sampled': against(runs.some.rates),
      'All sampled': against(runs.all.rates),
    });
  }
  if (exports === 0) throw new Error('No spans reached the collector');
  printTable('Tracing, at 32 connections', rows);
}
