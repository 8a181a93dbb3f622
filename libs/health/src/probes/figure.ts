import type { Check, CheckData, Measurement } from '../check.js';
import type { Probe, ProbeOptions } from './probe.js';

export type Measure = () => { readonly value: number; readonly data?: CheckData };

/** A probe that judges one figure against ranges, which settings may replace. */
export function figure(
  defaults: Pick<Measurement, 'unit' | 'warning' | 'critical'>,
  start: (options: ProbeOptions) => Measure,
): Probe {
  return {
    takes: ['warning', 'critical'],
    create(options): Check['check'] {
      const { name, warning = defaults.warning, critical = defaults.critical } = options;
      const measure = start(options);
      return () => {
        const { value, data } = measure();
        const rounded = Math.round(value * 100) / 100;
        return {
          results: [
            { name, value: rounded, unit: defaults.unit, warning, critical, performance: true },
          ],
          data,
        };
      };
    },
  };
}
