import type { Clock } from 'bookend/platform';
import type { Run } from '../attempt.js';
import type { Thresholds } from '../check.js';
import { worst } from '../level.js';
import { AlertRange } from '../nagios/alert-range.js';
import { toReading } from '../reading.js';

export function withDuration(run: Run, thresholds: Thresholds, clock: Clock): Run {
  const warning = AlertRange.from(thresholds.warning);
  const critical = AlertRange.from(thresholds.critical);
  return async () => {
    const start = clock.now();
    const outcome = await run();
    const value = Math.round(clock.now() - start);
    const entries = outcome.entries.map((entry) => {
      const took = toReading({
        name: `${entry.name} duration`,
        value,
        unit: 'ms',
        warning,
        critical,
      });
      const level = worst([entry.level, took.level]);
      return { ...entry, level, readings: [...entry.readings, took] };
    });
    return { ...outcome, entries };
  };
}
