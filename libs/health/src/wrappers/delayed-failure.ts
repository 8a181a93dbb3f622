import type { Clock } from 'bookend/platform';
import type { Run } from '../attempt.js';
import type { DelayedFailureOptions } from '../check.js';
import { isWorse, type Level } from '../level.js';
import { levelOf } from '../report.js';

export function withDelayedFailure(run: Run, options: DelayedFailureOptions, clock: Clock): Run {
  const { warningAfter, criticalAfter } = options;
  if (!(0 <= warningAfter && warningAfter <= criticalAfter)) {
    throw new RangeError(
      `A delayed failure must warn (after ${warningAfter} ms) no later than it turns critical (after ${criticalAfter} ms)`,
    );
  }
  // A check that has never passed gets no grace.
  let lastOk = -Infinity;

  return async () => {
    const outcome = await run();
    if (levelOf(outcome.entries) === 'OK') lastOk = clock.now();
    const failingFor = clock.now() - lastOk;
    if (failingFor >= criticalAfter) return outcome;
    const ceiling = failingFor < warningAfter ? 'OK' : 'WARNING';
    const entries = outcome.entries.map((entry) => ({
      ...capped(entry, ceiling),
      readings: entry.readings.map((reading) => capped(reading, ceiling)),
    }));
    return { ...outcome, entries };
  };
}

function capped<Part extends { level: Level }>(part: Part, ceiling: Level): Part {
  const lowered = part.level !== 'UNKNOWN' && isWorse(part.level, ceiling);
  return lowered ? { ...part, level: ceiling } : part;
}
