import { ManualClock } from 'bookend/platform';
import { type Attempt, type CallOptions, type Guard, guard, type GuardOptions } from './index.js';

export class StoreError extends Error {}
export class MissingBook extends StoreError {}

export const fail = (error: unknown = new StoreError('down')) => Promise.reject(error);
export const hang = () => new Promise<never>(() => {});

/** The value or the error, whichever the promise ends with. */
export const outcomeOf = (promise: Promise<unknown>) => promise.catch((error: unknown) => error);

interface Run {
  attempt: Attempt;
  at: number;
  resolve(value?: unknown): void;
  reject(error: unknown): void;
}

/** Starts a call whose attempts the test ends by hand. */
export function startCall(guarded: Guard<unknown>, clock: ManualClock, options?: CallOptions) {
  const call = { runs: [] as Run[], outcome: 'pending' as unknown };
  const work = (attempt: Attempt) =>
    new Promise((resolve, reject) => call.runs.push({ attempt, at: clock.now(), resolve, reject }));
  void outcomeOf(guarded.execute(work, options)).then((outcome) => (call.outcome = outcome));
  return call;
}

/** A guard on a manual clock. By default its jitter comes out as zero. */
export function setUp(options: GuardOptions<unknown>, random = () => 0.5) {
  const clock = new ManualClock();
  const guarded = guard(options, { name: 'Books/find', clock, random });
  return {
    clock,
    guarded,
    start: (callOptions?: CallOptions) => startCall(guarded, clock, callOptions),
    /** Runs a call that always fails to its end, and tells when each attempt began. */
    async failAlways(
      this: void,
      error: unknown = new StoreError('down'),
      callOptions?: CallOptions,
    ) {
      const times: number[] = [];
      const work = () => (times.push(clock.now()), fail(error));
      const ended = outcomeOf(guarded.execute(work, callOptions)).then((outcome) => ({
        outcome,
        endedAt: clock.now(),
      }));
      await clock.advance(1_000_000);
      return { times, ...(await ended) };
    },
  };
}
