import { QUANTILES } from '../instruments/statistics.js';
import type { Metadata, Tags } from './definition.js';
import { baseUnitOf } from './units.js';

/** Where one number of a reading goes in Prometheus text. */
export interface LineLayout {
  readonly name: string;
  /** Absent where the reading is a single number. */
  readonly field?: string;
  readonly labels?: Tags;
  readonly convert?: (value: number) => number;
}

export interface FamilyLayout {
  readonly name: string;
  readonly type: 'counter' | 'gauge' | 'summary';
  readonly lines: readonly LineLayout[];
}

const RATES = {
  meanRate: '_rate_per_second',
  oneMinRate: '_one_min_rate_per_second',
  fiveMinRate: '_five_min_rate_per_second',
  fifteenMinRate: '_fifteen_min_rate_per_second',
};

/** The Prometheus families that MicroProfile makes of a metric. */
export function textLayoutOf({ scope, name, type, unit }: Metadata): FamilyLayout[] {
  // Vendor metrics go unprefixed, as Node.js dashboards expect; no series may start with a digit.
  const stem = scope === 'vendor' ? name.replace(/^(?=\d)/, '_') : `${scope}_${name}`;
  const named = (suffix: string): string => (stem + suffix).replace(/[\W_]+/g, '_');
  const { suffix: unitSuffix, convert } = baseUnitOf(unit);

  const gauge = (suffix: string, line: Omit<LineLayout, 'name'>): FamilyLayout => ({
    name: named(suffix),
    type: 'gauge',
    lines: [{ name: named(suffix), ...line }],
  });
  const totalName = named('').endsWith('_total') ? named('') : named('_total');
  const total = (field?: string): FamilyLayout => ({
    name: totalName,
    type: 'counter',
    lines: [{ name: totalName, field }],
  });
  const rates = Object.entries(RATES).map(([field, suffix]) => gauge(suffix, { field }));
  const spread = (sumField: string): FamilyLayout[] => [
    ...['min', 'max', 'mean', 'stddev'].map((field) =>
      gauge(`_${field}${unitSuffix}`, { field, convert }),
    ),
    {
      name: named(unitSuffix),
      type: 'summary',
      lines: [
        { name: named(`${unitSuffix}_count`), field: 'count' },
        { name: named(`${unitSuffix}_sum`), field: sumField, convert },
        ...Object.entries(QUANTILES).map(([field, quantile]) => ({
          name: named(unitSuffix),
          field,
          labels: { quantile: String(quantile) },
          convert,
        })),
      ],
    },
  ];

  switch (type) {
    case 'counter':
      return [total()];
    case 'gauge':
      return [gauge(unitSuffix, { convert })];
    case 'concurrent gauge':
      return ['current', 'min', 'max'].map((field) => gauge(`_${field}`, { field }));
    case 'meter':
      return [total('count'), ...rates];
    case 'histogram':
      return spread('sum');
    case 'timer':
      return [...rates, ...spread('elapsedTime')];
  }
}
