import type { SystemMetrics } from 'server/page/system-routes.js';

/** The book routes between two readings. Rates are per second; times are milliseconds. */
export interface Point {
  /** On the clock of `performance.now()`. */
  readonly at: number;
  readonly requests: number;
  readonly errors: number;
  readonly fallbacks: number;
  /** Undefined when there was no request to time. */
  readonly median: number | undefined;
  readonly p95: number | undefined;
}

export const SPAN = 60_000;
/** Rates are taken over up to this many seconds, which evens out where the readings fall. */
const WINDOW = 3.5;

/** Turns totals into rates. Readings are kept by instance, since replicas count apart. */
export class History {
  points: Point[] = [];
  private readonly readings = new Map<string, SystemMetrics[]>();

  add(now: SystemMetrics, at: number): void {
    // An age of zero or less means that the instance has restarted, and its totals with it.
    const recent = (this.readings.get(now.pod) ?? []).filter(
      ({ uptime }) => uptime < now.uptime && now.uptime - uptime <= WINDOW,
    );
    this.readings.set(now.pod, [...recent, now]);
    this.points = this.points.filter((point) => at - point.at <= SPAN);
    const [before] = recent;
    if (before && before.requests <= now.requests) this.points.push(between(before, now, at));
  }
}

function between(before: SystemMetrics, now: SystemMetrics, at: number): Point {
  const rate = (total: 'requests' | 'errors' | 'fallbacks'): number =>
    (now[total] - before[total]) / (now.uptime - before.uptime);
  return {
    at,
    requests: rate('requests'),
    errors: rate('errors'),
    fallbacks: rate('fallbacks'),
    median: quantile(0.5, before, now),
    p95: quantile(0.95, before, now),
  };
}

/** Interpolates within a bucket, as Prometheus's histogram_quantile does. */
function quantile(share: number, before: SystemMetrics, now: SystemMetrics): number | undefined {
  const rank = share * (now.requests - before.requests);
  if (rank === 0) return undefined;
  let lower = { seconds: 0, requests: 0 };
  for (const [index, { seconds, requests: total }] of now.durations.entries()) {
    const requests = total - (before.durations[index]?.requests ?? 0);
    if (requests >= rank) {
      const part = (rank - lower.requests) / (requests - lower.requests);
      return 1000 * (lower.seconds + part * (seconds - lower.seconds));
    }
    lower = { seconds, requests };
  }
  return 1000 * lower.seconds;
}
