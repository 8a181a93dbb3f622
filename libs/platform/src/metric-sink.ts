/**
 * A metric that another library reports.
 * @internal
 */
export interface SinkMetric {
  readonly scope: 'base' | 'vendor' | 'application';
  readonly name: string;
  readonly description: string;
  readonly unit?: string;
  readonly tags?: Readonly<Record<string, string>>;
}

/**
 * What other libraries need of bookend/metrics, which provides it. They inject it as optional, so
 * they report metrics where there is a registry and load nothing of it where there is none.
 * @internal
 */
export abstract class MetricSink {
  abstract counter(metric: SinkMetric): { inc(amount?: number): void };
  abstract histogram(metric: SinkMetric): { update(value: number): void };
  abstract gauge(metric: SinkMetric, read: () => number | Promise<number>): { remove(): void };
}
