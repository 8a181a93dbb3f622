import type { Clock } from 'bookend/platform';
import type { Run } from '../attempt.js';
import type { CheckDefinition } from '../check.js';
import { withDelayedFailure } from './delayed-failure.js';
import { withDuration } from './duration.js';
import { softCached } from './soft-cache.js';
import { untilFirstUp } from './startup-only.js';

/** Innermost first. All stand outside the timeout, so they treat a hang like any other failure. */
export function wrap(attempt: Run, definition: CheckDefinition, clock: Clock): Run {
  const { name, duration, softCache, delayedFailure, startupOnly } = definition;
  let run = attempt;
  if (duration) run = withDuration(run, duration, clock);
  if (softCache) run = softCached(run, name, softCache, clock);
  if (delayedFailure) run = withDelayedFailure(run, delayedFailure, clock);
  if (startupOnly) run = untilFirstUp(run, clock);
  return run;
}
