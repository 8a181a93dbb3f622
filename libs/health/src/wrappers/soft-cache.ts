import type { Clock } from 'bookend/platform';
import { type Outcome, type Run, shared } from '../attempt.js';
import type { CheckResult, SoftCacheOptions } from '../check.js';
import { toEntries } from '../entries.js';
import { within } from '../within.js';

const NO_RESULT: CheckResult = { level: 'UNKNOWN', data: { message: 'no result yet' } };

export function softCached(run: Run, name: string, options: SoftCacheOptions, clock: Clock): Run {
  const { ttl = 60_000, wait = 5_000, initial = NO_RESULT } = options;
  if (!(ttl >= 0 && wait >= 0)) {
    throw new RangeError(`A soft cache's ttl and wait must be 0 or more, not ${ttl} and ${wait}`);
  }
  let previous: Outcome = { entries: toEntries(name, initial) };
  let freshUntil = -Infinity;

  const refresh = shared(async () => {
    const outcome = await run();
    // A failure is never fresh, but it is the previous result: one that always comes too late for
    // its caller must not leave an old UP standing for ever.
    previous = outcome;
    if (!outcome.failed) freshUntil = clock.now() + ttl;
    return outcome;
  });
  return async () => {
    if (clock.now() < freshUntil) return previous;
    return (await within(wait, refresh(), clock)) ?? previous;
  };
}
