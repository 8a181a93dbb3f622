import { readFileSync } from 'node:fs';
import { cpus, loadavg, totalmem } from 'node:os';
import { getHeapStatistics } from 'node:v8';
import { MemoryHealthIndicator } from '@nestjs/terminus';
import { figure, type Measure } from './figure.js';
import type { Probe } from './probe.js';
import { limitedBy } from './terminus.js';

const PERCENT = { unit: '%', warning: '80', critical: '90' };

/** A container's limit where there is one. Without one, Node reports nothing, 0 or a huge number. */
function memoryLimit(): number {
  return Math.min(totalmem(), process.constrainedMemory() || Infinity);
}

function share(usedBytes: number, limitBytes: number): ReturnType<Measure> {
  return { value: (100 * usedBytes) / limitBytes, data: { usedBytes, limitBytes } };
}

function memoryProbe(limitCheck: 'checkHeap' | 'checkRSS', measure: Measure): Probe {
  const percentage = figure(PERCENT, () => measure);
  return {
    takes: ['warning', 'critical', 'maxUsed'],
    async create(options) {
      const { name, maxUsed, indicators } = options;
      const check = await percentage.create(options);
      if (maxUsed === undefined) return check;
      const indicator = await indicators(MemoryHealthIndicator);
      return limitedBy(() => indicator[limitCheck](name, maxUsed), check);
    },
  };
}

export const heap = memoryProbe('checkHeap', () => {
  const { used_heap_size: used, heap_size_limit: limit } = getHeapStatistics();
  return share(used, Math.min(limit, memoryLimit()));
});

export const memory = memoryProbe('checkRSS', () =>
  share(process.memoryUsage.rss(), memoryLimit()),
);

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
