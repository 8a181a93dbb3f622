import { collectDefaultMetrics, Registry } from 'prom-client';
import type { Collector } from './collector.js';

let registry: Registry | undefined;

export function collectorsIn(source: Registry): Collector[] {
  return source.getMetricsAsArray() as unknown as Collector[];
}

/** `process_*` and `nodejs_*`. Made once, since their observers can never be stopped. */
export function processCollectors(): Collector[] {
  if (!registry) {
    registry = new Registry();
    collectDefaultMetrics({ register: registry });
  }
  return collectorsIn(registry);
}
