import { availableParallelism, loadavg } from 'node:os';
import { getHeapStatistics } from 'node:v8';
import type { MetricRegistry } from './metric-registry.js';

/** Those of MicroProfile's base metrics that mean the same in Node.js as in a JVM. */
export function registerBaseMetrics(registry: MetricRegistry): void {
  const add = (name: string, unit: string, description: string, read: () => number): void =>
    void registry.gauge({ scope: 'base', name, unit, description }, read);

  add('memory.usedHeap', 'bytes', 'Heap in use.', () => getHeapStatistics().used_heap_size);
  add(
    'memory.committedHeap',
    'bytes',
    'Heap allocated.',
    () => getHeapStatistics().total_heap_size,
  );
  add('memory.maxHeap', 'bytes', 'Heap allowed.', () => getHeapStatistics().heap_size_limit);
  add('cpu.availableProcessors', 'none', 'Processors available.', availableParallelism);
  add('cpu.systemLoadAverage', 'none', 'Load over the last minute.', () => loadavg()[0] ?? 0);
}
