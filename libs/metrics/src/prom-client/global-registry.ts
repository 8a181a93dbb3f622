import { type Metric, register } from 'prom-client';
import type { Collector } from './collector.js';
import { collectorsIn } from './process-collectors.js';

// nestjs-prometheus's providers reuse what the global registry has under their name, so the next app
// in a process would share an earlier one's metrics. Yet an app's own page or Pushgateway reads that
// registry. So an app's metrics stay in it, filed under a key that no provider looks up.

/** Oldest first. Like the registry, this belongs to the process and not to one app. */
const ofRunningApps: Collector[] = [];

const keyOf = (name: string): string => `${name} of an app`;

function isFiledAs(key: string, metric: Collector): boolean {
  return (register.getSingleMetric(key) as unknown) === metric;
}

/** A page may have each name only once. */
function listNewest(name: string): void {
  register.removeSingleMetric(keyOf(name));
  const metric = ofRunningApps.findLast((each) => each.name === name);
  if (!metric) return;
  // The registry files a metric under the name that it has at that moment.
  register.registerMetric(Object.assign(metric, { name: keyOf(name) }) as unknown as Metric);
  Object.assign(metric, { name });
}

/** Keeps a metric from other apps. The function that it returns takes it out of the registry. */
export function reserve(metric: Collector): () => void {
  const { name } = metric;
  if (isFiledAs(name, metric)) register.removeSingleMetric(name);
  else if (!ofRunningApps.includes(metric)) return () => {};
  ofRunningApps.push(metric);
  listNewest(name);
  return () => {
    ofRunningApps.splice(ofRunningApps.lastIndexOf(metric), 1);
    listNewest(name);
  };
}

/** What the global registry has that no app provides. */
export function unreservedCollectors(): Collector[] {
  return collectorsIn(register).filter((metric) => !ofRunningApps.includes(metric));
}
