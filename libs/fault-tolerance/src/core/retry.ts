import type { Clock } from 'bookend/platform';
import type { Call, CallAttempt, Done } from './call.js';
import { LONGEST_TIMER } from './deadlines.js';
import {
  type ErrorList,
  type ErrorPredicate,
  type ResultPredicate,
  selectErrors,
} from './error-list.js';
import type { Policy, Step } from './policy.js';

export interface RetryDefinition {
  readonly maxRetries: number;
  readonly delay: number;
  readonly factor: number;
  readonly maxDelay?: number;
  readonly jitter: number;
  readonly maxDuration: number;
  readonly retryOn: ErrorList;
  readonly abortOn: ErrorList;
  readonly retryOnResult?: ResultPredicate;
  readonly leastDelay?: (error: unknown) => number | undefined;
}

export const RETRY_RESULTS = [
  'valueReturned',
  'exceptionNotRetryable',
  'maxRetriesReached',
  'maxDurationReached',
] as const;
export type RetryResult = (typeof RETRY_RESULTS)[number];

export interface RetryEvents {
  retried(): void;
  ended(result: RetryResult, retried: boolean): void;
}

/** Hears of each attempt after the first as it starts, with the failure that caused it. */
export type RetryListener = (attempt: number, failure: unknown) => void;

export class RetryPolicy implements Policy {
  private readonly isRetryable: ErrorPredicate;
  private readonly maxDuration: number;

  constructor(
    private readonly definition: RetryDefinition,
    private readonly clock: Clock,
    private readonly random: () => number,
    private readonly events?: RetryEvents,
    private readonly onRetry?: RetryListener,
  ) {
    this.isRetryable = selectErrors(definition.retryOn, definition.abortOn);
    this.maxDuration = definition.maxDuration || Infinity;
  }

  run(attempt: CallAttempt, next: Step, done: Done): void {
    this.tryOnce(attempt, this.clock.now() + this.maxDuration, next, done);
  }

  private tryOnce(attempt: CallAttempt, giveUpAt: number, next: Step, done: Done): void {
    next(attempt, (failed, outcome) => {
      const { call } = attempt;
      const end = (result: RetryResult): void => {
        if (!call.withdrawn) this.events?.ended(result, attempt.number > 1);
        done(failed, outcome);
      };
      if (failed) {
        if (!this.mayRepeat(call, outcome) || !call.consult(this.isRetryable, outcome)) {
          return end('exceptionNotRetryable');
        }
      } else if (
        !call.faults(this.definition.retryOnResult, outcome) ||
        !this.mayRepeat(call, outcome)
      ) {
        return end('valueReturned');
      }
      if (attempt.number - 1 === this.definition.maxRetries) return end('maxRetriesReached');
      const wait = this.waitAfter(attempt, outcome);
      if (call.cancelled) return end('exceptionNotRetryable');
      if (wait > LONGEST_TIMER || this.clock.now() + wait >= giveUpAt) {
        return end('maxDurationReached');
      }

      const retry = call.nextAttempt();
      let waiting = true;
      // Even a wait of 0 takes a timer, or endless retries would starve the event loop.
      const stopWaiting = this.clock.after(wait, () => {
        waiting = false;
        if (this.clock.now() >= giveUpAt) return end('maxDurationReached');
        this.events?.retried();
        this.onRetry?.(retry.number, outcome);
        // Nobody will read this result, and an unread reply holds on to its connection.
        if (!failed) attempt.abort(new DOMException('The result is being retried', 'AbortError'));
        this.tryOnce(retry, giveUpAt, next, done);
      });
      retry.onAbort(() => {
        if (!waiting) return;
        stopWaiting();
        end('exceptionNotRetryable');
      });
    });
  }

  private mayRepeat(call: Call, failure: unknown): boolean | undefined {
    const { repeatable = true } = call.options;
    return typeof repeatable === 'function' ? call.consult(repeatable, failure) : repeatable;
  }

  private waitAfter({ call, number }: CallAttempt, failure: unknown): number {
    const { leastDelay } = this.definition;
    const least = (leastDelay && call.consult(leastDelay, failure)) || 0;
    return Math.max(0, least, backoff(this.definition, number, 2 * this.random() - 1));
  }
}

/**
 * The wait after an attempt. The jitter comes after the cap too, or callers that have reached it
 * would fall into step.
 * @param spread How much of the jitter to add, from -1 to 1.
 */
export function backoff(definition: RetryDefinition, attempt: number, spread: number): number {
  const { delay, factor, jitter, maxDelay = Infinity } = definition;
  const grown = Math.min(delay * factor ** (attempt - 1), maxDelay);
  return Math.min(grown + spread * jitter, maxDelay);
}
