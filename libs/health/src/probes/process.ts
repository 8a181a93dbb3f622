import { readFileSync } from 'node:fs';
import { cpus, loadavg, totalmem } from 'node:os';
import { getHeapStatistics } from 'node:v8';
import { MemoryHealthIndicator } from '@nestjs/terminus';
import type { CheckResult } from '../check.js';
import { AlertRange } from '../nagios/alert-range.js';
import { figure, measurement } from './figure.js';
import type { Probe } from './probe.js';
import { limitedBy, objects, type Verdict } from './terminus.js';

type Usage = { usedBytes: number; limitBytes: number };

/** A container's limit where there is one. Without one, Node reports nothing, 0 or a huge number. */
function memoryLimit(): number {
  return Math.min(totalmem(), process.constrainedMemory() || Infinity);
}

function memoryProbe(limitCheck: 'checkHeap' | 'checkRSS', measure: () => Usage): Probe {
  return {
    takes: ['warning', 'critical', 'maxUsed'],
    async create({ name, warning = '80', critical = '90', maxUsed, indicators }) {
      const indicator = await indicators(MemoryHealthIndicator);
      const within = (bytes: number): Verdict => {
        return () => indicator[limitCheck](name, bytes);
      };
      // Terminus knows only upper limits.
      const { ceiling } = AlertRange.from(critical);
      const check = async (): Promise<CheckResult> => {
        const data = measure();
        const percent = data.limitBytes / 100;
        const used = measurement(name, data.usedBytes / percent, { unit: '%', warning, critical });
        if (ceiling === undefined) return { results: [used], data };
        const isCritical = await objects(within(ceiling * percent));
        return { results: [{ ...used, isCritical }], data };
      };
      return maxUsed === undefined ? check : limitedBy(within(maxUsed), check);
    },
  };
}

export const heap = memoryProbe('checkHeap', () => {
  const { used_heap_size: usedBytes, heap_size_limit: limit } = getHeapStatistics();
  return { usedBytes, limitBytes: Math.min(limit, memoryLimit()) };
});

export const memory = memoryProbe('checkRSS', () => ({
  usedBytes: process.memoryUsage.rss(),
  limitBytes: memoryLimit(),
}));

export const load = figure({ warning: '1', critical: '2' }, () => {
  if (process.platform === 'win32') throw new Error('Windows has no load average');
  // The load is the whole host's, so a container's share of the processors is not the divisor.
  const processors = cpus().length || 1;
  return () => {
    const [loadAverage = 0] = loadavg();
    return { value: loadAverage / processors, data: { loadAverage, processors } };
  };
});

export const threads = figure({ critical: '200' }, () => {
  if (process.platform !== 'linux') throw new Error('only Linux tells a process its thread count');
  return () => ({
    value: Number(/^Threads:\s*(\d+)/m.exec(readFileSync('/proc/self/status', 'utf8'))?.[1]),
  });
});

export const handles = figure({ critical: '10000' }, () => () => ({
  value: process.getActiveResourcesInfo().length,
}));
