const NANOSECONDS = new Map([
  ['nanoseconds', 1],
  ['microseconds', 1e3],
  ['milliseconds', 1e6],
  ['seconds', 1e9],
  ['minutes', 60e9],
  ['hours', 3600e9],
  ['days', 86_400e9],
]);

const BYTES = new Map(
  Object.entries({
    '': 1,
    kilo: 1e3,
    mega: 1e6,
    giga: 1e9,
    kibi: 2 ** 10,
    mebi: 2 ** 20,
    gibi: 2 ** 30,
  }).flatMap(([prefix, size]): [string, number][] => [
    [`${prefix}bytes`, size],
    [`${prefix}bits`, size / 8],
  ]),
);

export const TIME_UNITS = [...NANOSECONDS.keys()];

export interface BaseUnit {
  readonly suffix: string;
  readonly convert: (value: number) => number;
}

export function unitsPerMillisecond(timeUnit: string): number {
  return 1e6 / (NANOSECONDS.get(timeUnit) ?? NaN);
}

/** The unit in which Prometheus expects such values. An unknown unit is kept as it is. */
export function baseUnitOf(unit: string): BaseUnit {
  const nanoseconds = NANOSECONDS.get(unit);
  if (nanoseconds) return { suffix: '_seconds', convert: (value) => (value * nanoseconds) / 1e9 };
  const bytes = BYTES.get(unit);
  if (bytes) return { suffix: '_bytes', convert: (value) => value * bytes };
  if (unit === 'percent') return { suffix: '_ratio', convert: (value) => value / 100 };
  return { suffix: unit === 'none' ? '' : `_${unit}`, convert: (value) => value };
}
