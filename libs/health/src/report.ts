import type { CheckData, CheckKind } from './check.js';
import { type Level, type Status, statusOf, worst } from './level.js';

/** A measurement or finding, judged. */
export interface Reading {
  readonly name: string;
  readonly level: Level;
  /** As printed, with its unit. */
  readonly value?: string;
  /** `warning;critical`, for a measurement. */
  readonly ranges?: string;
  readonly performance?: boolean;
}

/** The one model of a result, from which the JSON and the Nagios text are both written. */
export interface HealthEntry {
  readonly name: string;
  readonly level: Level;
  readonly readings: readonly Reading[];
  readonly data: CheckData;
}

/** The result of running a selection of checks. One DOWN check makes it DOWN. */
export interface HealthReport {
  readonly status: Status;
  readonly checks: readonly HealthEntry[];
}

/** `groups` is every member of any group. */
export type Selection = CheckKind | 'all' | 'groups' | { readonly group: string };

export function levelOf(parts: readonly { readonly level: Level }[]): Level {
  return worst(parts.map(({ level }) => level));
}

export function reportOf(checks: readonly HealthEntry[]): HealthReport {
  return { status: statusOf(levelOf(checks)), checks };
}

export function describeReading({ level, value, ranges = ';' }: Reading): string {
  if (value === undefined) return level;
  return `${value} [${level}]${ranges === ';' ? '' : ` (${ranges})`}`;
}

/** An entry's readings and data as one flat record. */
export function detailsOf({ readings, data }: HealthEntry): CheckData {
  const described = readings.map((reading) => [reading.name, describeReading(reading)] as const);
  return { ...Object.fromEntries(described), ...data };
}
