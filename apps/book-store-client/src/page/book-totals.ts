import type { SystemMetrics } from './system-routes.js';

/** The part of `/metrics`, as JSON, that is read here. A key is `name;tag=value;tag=value`. */
export interface MetricsJson {
  readonly base: Readonly<Record<string, unknown>>;
  readonly vendor: { readonly http_server_request_duration_seconds?: Record<string, number> };
}

interface Series {
  readonly name: string;
  readonly tags: Readonly<Partial<Record<string, string>>>;
  readonly value: number;
}

/** Counts the book routes alone, so that probes, scrapes and the page's polling are in no chart. */
export function bookTotals({ base, vendor }: MetricsJson): Omit<SystemMetrics, 'pod' | 'uptime'> {
  const http = seriesOf(vendor.http_server_request_duration_seconds ?? {}).filter(({ tags }) =>
    tags.route?.startsWith('/restapi/books'),
  );
  const counts = http.filter(({ name }) => name === 'count');
  const buckets = http.filter(({ name, tags }) => name === 'bucket' && tags.le !== '+Inf');
  const bounds = [...new Set(buckets.map(({ tags }) => Number(tags.le)))].sort((a, b) => a - b);

  const policies = seriesOf(base);
  const ofGuard = (method: string, metric: string): Series[] =>
    policies.filter(({ name, tags }) => name === metric && tags.method === method);
  const state = ofGuard('BookStore', 'ft.circuitbreaker.state.current').find(({ value }) => value);
  const fallbacks = ofGuard('BookReader.read', 'ft.invocations.total').filter(
    ({ tags }) => tags.fallback === 'applied' && tags.result === 'valueReturned',
  );

  return {
    breaker: (state?.tags.state ?? null) as SystemMetrics['breaker'],
    requests: sum(counts),
    errors: sum(counts.filter(({ tags }) => Number(tags.status) >= 500)),
    fallbacks: sum(fallbacks),
    durations: bounds.map((seconds) => ({
      seconds,
      requests: sum(buckets.filter(({ tags }) => Number(tags.le) === seconds)),
    })),
  };
}

function seriesOf(values: Readonly<Record<string, unknown>>): Series[] {
  return Object.entries(values).flatMap(([key, value]) => {
    if (typeof value !== 'number') return [];
    const [name = '', ...pairs] = key.split(';');
    return { name, tags: Object.fromEntries(pairs.map((pair) => pair.split('=', 2))), value };
  });
}

function sum(series: readonly Series[]): number {
  return series.reduce((total, { value }) => total + value, 0);
}
