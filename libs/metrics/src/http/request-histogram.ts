import type { CollectedValue, Collector } from '../prom-client/collector.js';

/** Upper bounds in seconds: from an answer out of memory to a long timeout. */
const BOUNDS = [
  0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30,
];

const METHODS = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE', 'HEAD', 'OPTIONS'];

class Series {
  private sum = 0;
  /** One for each bound, and a last for whatever took longer. */
  private readonly counts = new Float64Array(BOUNDS.length + 1);

  constructor(private readonly labels: CollectedValue['labels']) {}

  observe(seconds: number): void {
    let bucket = 0;
    while (seconds > (BOUNDS[bucket] ?? Infinity)) bucket++;
    this.counts[bucket] = (this.counts[bucket] ?? 0) + 1;
    this.sum += seconds;
  }

  values(name: string): CollectedValue[] {
    const { labels } = this;
    let count = 0;
    const buckets = [...this.counts].map((inBucket, bucket) => ({
      metricName: `${name}_bucket`,
      labels: { ...labels, le: BOUNDS[bucket] ?? '+Inf' },
      value: (count += inBucket),
    }));
    return [
      ...buckets,
      { metricName: `${name}_sum`, labels, value: this.sum },
      { metricName: `${name}_count`, labels, value: count },
    ];
  }
}

/** prom-client's histogram would build and hash a set of labels for each request; this does not. */
export class RequestHistogram implements Collector {
  readonly name = 'http_server_request_duration_seconds';
  readonly help = 'Time from the arrival of an HTTP request to the end of its response.';
  readonly type = 'histogram';
  private readonly routes = new Map<string, Map<number, Series>>();

  observe(method: string, route: string, status: number, seconds: number): void {
    let ofRoute = this.routes.get(route);
    if (!ofRoute) this.routes.set(route, (ofRoute = new Map()));
    const methodIndex = METHODS.indexOf(method);
    const key = methodIndex * 1000 + status;
    let series = ofRoute.get(key);
    if (!series) {
      series = new Series({ method: METHODS[methodIndex] ?? 'OTHER', route, status });
      ofRoute.set(key, series);
    }
    series.observe(seconds);
  }

  async get(): Promise<{ values: CollectedValue[] }> {
    const series = [...this.routes.values()].flatMap((ofRoute) => [...ofRoute.values()]);
    return { values: series.flatMap((each) => each.values(this.name)) };
  }
}
