import type { WeightedValue } from './reservoir.js';

export const QUANTILES = { p50: 0.5, p75: 0.75, p95: 0.95, p98: 0.98, p99: 0.99, p999: 0.999 };

export type Statistics = Record<'min' | 'max' | 'mean' | 'stddev' | keyof typeof QUANTILES, number>;

/** Weights that should add up to a quantile exactly may miss it by rounding. */
const ROUNDING = 1e-12;

/** Takes values in rising order whose weights add up to 1. With none, everything is 0. */
export function statisticsOf(values: readonly WeightedValue[]): Statistics {
  const average = (of: (value: number) => number): number =>
    values.reduce((sum, { value, weight }) => sum + of(value) * weight, 0);
  const quantile = (share: number): number => {
    let covered = ROUNDING;
    return values.find(({ weight }) => (covered += weight) >= share)?.value ?? 0;
  };
  const mean = average((value) => value);
  return {
    min: values[0]?.value ?? 0,
    max: values.at(-1)?.value ?? 0,
    mean,
    stddev: Math.sqrt(average((value) => (value - mean) ** 2)),
    p50: quantile(QUANTILES.p50),
    p75: quantile(QUANTILES.p75),
    p95: quantile(QUANTILES.p95),
    p98: quantile(QUANTILES.p98),
    p99: quantile(QUANTILES.p99),
    p999: quantile(QUANTILES.p999),
  };
}
