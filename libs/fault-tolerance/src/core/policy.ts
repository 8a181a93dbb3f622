import { Call, type CallAttempt, type CallOptions, type Work } from './call.js';

/** Takes a step's outcome, exactly once: the error if `failed`, else the value. */
export type Done = (failed: boolean, outcome: unknown) => void;

export type Step = (attempt: CallAttempt, done: Done) => void;

/** Policies hand outcomes on by callback, so a call costs one promise however many it passes. */
export interface Policy {
  run(attempt: CallAttempt, next: Step, done: Done): void;
}

/** Reports how `work` ends. Never synchronously, so a queue of failing calls cannot nest deeply. */
export function settle<Input>(work: (input: Input) => unknown, input: Input, done: Done): void {
  let result: Promise<unknown>;
  try {
    result = Promise.resolve(work(input));
  } catch (error) {
    result = Promise.reject(error);
  }
  result.then(
    (value) => done(false, value),
    (error) => done(true, error),
  );
}

/** Nests policies around the work, the first outermost. */
export function nest(policies: readonly Policy[]): Step {
  return policies.reduceRight<Step>(
    (next, policy) => (attempt, done) => policy.run(attempt, next, done),
    (attempt, done) => settle(attempt.call.work, attempt, done),
  );
}

export function execute(step: Step, work: Work<unknown>, options: CallOptions): Promise<unknown> {
  return new Promise((resolve, reject) => {
    const { signal } = options;
    signal?.throwIfAborted();
    const call = new Call(work, options, reject);
    const stopListening = signal && cancelOnAbort(call, signal);
    step(call.attempt, (failed, outcome) => {
      stopListening?.();
      if (failed) reject(outcome);
      else resolve(outcome);
    });
  });
}

function cancelOnAbort(call: Call, signal: AbortSignal): () => void {
  const cancel = (): void => call.cancel(signal.reason);
  signal.addEventListener('abort', cancel, { once: true });
  return () => signal.removeEventListener('abort', cancel);
}
