import type { Clock } from 'bookend/platform';
import type { Outcome, Run } from '../attempt.js';
import { up } from '../check.js';
import { toEntry } from '../entries.js';
import { reportOf } from '../report.js';

export function untilFirstUp(run: Run, clock: Clock): Run {
  let passed: Outcome | undefined;
  return async () => {
    if (passed) return passed;
    const outcome = await run();
    if (reportOf(outcome.entries).status === 'UP') {
      const result = up({ passed: new Date(clock.now()).toISOString() });
      passed = { entries: outcome.entries.map(({ name }) => toEntry(`${name} (Startup)`, result)) };
    }
    return outcome;
  };
}
