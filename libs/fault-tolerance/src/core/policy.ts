import type { CallAttempt, Done } from './call.js';

export type Step = (attempt: CallAttempt, done: Done) => void;

/** Policies hand outcomes on by callback, so a call costs one promise however many it passes. */
export interface Policy {
  run(attempt: CallAttempt, next: Step, done: Done): void;
}

/** Nests policies around the work, the first outermost. */
export function nest(policies: readonly Policy[]): Step {
  return policies.reduceRight<Step>(
    (next, policy) => (attempt, done) => policy.run(attempt, next, done),
    (attempt, done) => attempt.call.perform(attempt, done),
  );
}
