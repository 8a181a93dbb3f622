import type { MetricSink, SinkMetric } from 'bookend/platform';

type Tags = Record<string, string>;
type Counter = ReturnType<MetricSink['counter']>;
type Gauges = Map<string, (() => number)[]>;

export const NANOSECONDS_PER_MILLISECOND = 1e6;

/** Registers the `ft.*` metrics of one guard. */
export class GuardMetrics {
  private readonly method: string;

  /** @param gauges The app's gauges so far. Guards of one name add up, as their counters do. */
  constructor(
    name: string,
    private readonly sink: MetricSink,
    private readonly gauges: Gauges,
  ) {
    this.method = name.replaceAll('/', '.');
  }

  counter(name: string, description: string, tags?: Tags): Counter {
    return this.sink.counter(this.describe(name, description, tags));
  }

  /** One counter for each value of a tag. */
  counters<const Value extends string>(
    name: string,
    description: string,
    [tag, values]: readonly [string, readonly Value[]],
    tags?: Tags,
  ): Record<Value, Counter> {
    return Object.fromEntries(
      values.map((value) => [value, this.counter(name, description, { ...tags, [tag]: value })]),
    ) as Record<Value, Counter>;
  }

  durations(name: string, description: string): (milliseconds: number) => void {
    const histogram = this.sink.histogram(this.describe(name, description, {}, 'nanoseconds'));
    return (milliseconds) =>
      histogram.update(Math.round(milliseconds * NANOSECONDS_PER_MILLISECOND));
  }

  gauge(name: string, description: string, read: () => number, tags?: Tags, unit?: string): void {
    const metric = this.describe(name, description, tags, unit);
    const identity = JSON.stringify(metric);
    const readers = this.gauges.get(identity) ?? [];
    if (readers.push(read) > 1) return;
    this.gauges.set(identity, readers);
    this.sink.gauge(metric, () => readers.reduce((sum, reader) => sum + reader(), 0));
  }

  private describe(name: string, description: string, tags?: Tags, unit?: string): SinkMetric {
    const allTags = { method: this.method, ...tags };
    return { scope: 'base', name: `ft.${name}`, description, unit, tags: allTags };
  }
}
