import type { HealthIndicatorResult } from '@nestjs/terminus';
import type { CheckAnswer, CheckData, CheckResult } from './check.js';
import { type Level, worst } from './level.js';
import { checkedLevel, toReading } from './reading.js';
import type { HealthEntry } from './report.js';
import { redact, safeMessage } from './safe-text.js';

const TERMINUS_LEVELS: Record<string, Level> = { up: 'OK', degraded: 'WARNING', down: 'CRITICAL' };

/** Whatever a check answered, in the one model. A Terminus result gives an entry for each key. */
export function toEntries(name: string, answer: CheckAnswer): HealthEntry[] {
  if (typeof answer === 'boolean') return [toEntry(name, { status: answer ? 'UP' : 'DOWN' })];
  if (typeof answer !== 'object' || answer === null) {
    throw new TypeError('A check must return a boolean, a result or a Terminus result');
  }
  if (!isTerminusResult(answer)) return [toEntry(name, answer)];
  return Object.entries(answer).map(([key, { status, ...data }]) =>
    toEntry(key, { level: TERMINUS_LEVELS[status], data }),
  );
}

export function toEntry(checkName: string, result: CheckResult): HealthEntry {
  const { name = checkName, status, level, results = [], data = {} } = result;
  const readings = results.map(toReading);
  const levels = readings.map((reading) => reading.level);
  if (level !== undefined) levels.push(checkedLevel(level));
  if (status !== undefined) levels.push(levelOfStatus(status));
  return { name, level: levels.length > 0 ? worst(levels) : 'UNKNOWN', readings, data: flat(data) };
}

function levelOfStatus(status: string): Level {
  if (status === 'UP') return 'OK';
  if (status === 'DOWN') return 'CRITICAL';
  throw new TypeError(`A status is UP or DOWN, not ${status}`);
}

function isTerminusResult(answer: object): answer is HealthIndicatorResult {
  if ('status' in answer && typeof answer.status === 'string') return false;
  const details = Object.values(answer) as ({ status?: string } | undefined)[];
  return (
    details.length > 0 &&
    details.every((detail) => Object.hasOwn(TERMINUS_LEVELS, detail?.status ?? ''))
  );
}

/** MicroProfile's data holds only text, numbers and booleans; Terminus's may hold anything. */
function flat(data: Readonly<Record<string, unknown>>): CheckData {
  const present = Object.entries(data).filter(([, value]) => value !== undefined && value !== null);
  return Object.fromEntries(present.map(([key, value]) => [key, scalar(value)]));
}

function scalar(value: unknown): CheckData[string] {
  if (typeof value === 'boolean' || Number.isFinite(value)) return value as boolean | number;
  if (value instanceof Error) return safeMessage(value);
  if (value instanceof Date) return value.toISOString();
  return redact(typeof value === 'object' ? JSON.stringify(value) : String(value as string));
}
