import { isWorse, statusOf } from '../level.js';
import { describeReading, type HealthEntry, levelOf, type Reading } from '../report.js';
import { oneLine } from '../safe-text.js';

const NAMED_IN_SUMMARY = 3;

/** A plugin's output: the summary and performance data on one line, then the details. */
export function nagiosText(entries: readonly HealthEntry[]): string {
  const leaves = entries.flatMap(leavesOf);
  const performance = performanceData(leaves);
  const details = [...new Map(entries.flatMap(detailsOf))];
  return [
    clean(summary(leaves)) + (performance && `|${performance}`),
    ...details.map(([key, value]) => clean(`${key}: ${value}`)),
    '',
  ].join('\n');
}

/** An entry speaks for itself where its readings do not account for its level. */
function leavesOf({ name, level, readings }: HealthEntry): readonly Reading[] {
  if (readings.length > 0 && !isWorse(level, levelOf(readings))) return readings;
  const value = level === 'OK' || level === 'CRITICAL' ? statusOf(level) : undefined;
  return [...readings, { name, level, value }];
}

function summary(leaves: readonly Reading[]): string {
  const level = levelOf(leaves);
  if (level === 'OK') return `OK: ${leaves.length} check${leaves.length === 1 ? '' : 's'} passed`;
  const causes = leaves.filter((leaf) => leaf.level === level);
  const named = causes
    .slice(0, NAMED_IN_SUMMARY)
    .map(({ name, value }) => `${name}: ${value ?? level}`);
  if (causes.length > named.length) named.push(`${causes.length - named.length} more`);
  return `${level}: ${named.join('; ')}`;
}

function performanceData(leaves: readonly Reading[]): string {
  return leaves
    .filter((leaf) => leaf.performance)
    .map((leaf) => ({ ...leaf, name: clean(leaf.name).replaceAll("'", '"').replaceAll('=', ':') }))
    .sort((a, b) => Number(a.name > b.name) - Number(a.name < b.name))
    .map(({ name, value, ranges }) => `'${name}'=${value};${ranges}`)
    .join(' ');
}

function detailsOf(entry: HealthEntry): [string, string][] {
  const results = leavesOf(entry).map((leaf): [string, string] => [
    leaf.name,
    describeReading(leaf),
  ]);
  // A repeated key overwrites, and no failure's cause should hide another's.
  const data = Object.entries(entry.data).map(([key, value]): [string, string] => [
    key === 'message' ? `${entry.name} message` : key,
    String(value),
  ]);
  return [...results, ...data];
}

/** Nagios takes whatever follows a pipe for performance data. */
function clean(text: string): string {
  return oneLine(text).replaceAll('|', '/');
}
