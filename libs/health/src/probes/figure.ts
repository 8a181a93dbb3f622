import type { Check, CheckData, Measurement } from '../check.js';
import type { Probe, ProbeOptions } from './probe.js';

export type Measure = () => { readonly value: number; readonly data?: CheckData };

type Scale = Pick<Measurement, 'unit' | 'warning' | 'critical'>;

/** A figure as it is reported: rounded, and with performance data. */
export function measurement(name: string, value: number, scale: Scale): Measurement {
  return { ...scale, name, value: Math.round(value * 100) / 100, performance: true };
}

/** A probe that judges one figure against ranges, which settings may replace. */
export function figure(defaults: Scale, start: (options: ProbeOptions) => Measure): Probe {
  return {
    takes: ['warning', 'critical'],
    create(options): Check['check'] {
      const { name, warning = defaults.warning, critical = defaults.critical } = options;
      const measure = start(options);
      return () => {
        const { value, data } = measure();
        return { results: [measurement(name, value, { ...defaults, warning, critical })], data };
      };
    },
  };
}
