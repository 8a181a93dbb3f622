import { type Clock, systemClock } from 'bookend/platform';
import type { Observable } from 'rxjs';
import { BulkheadPolicy } from './core/bulkhead.js';
import type { Attempt, CallOptions, Work } from './core/call.js';
import { CircuitBreakerPolicy, type CircuitState } from './core/circuit-breaker.js';
import { FallbackPolicy } from './core/fallback.js';
import { nest, type Step } from './core/policy.js';
import { PromiseCall, type PromiseCallOptions } from './core/promise-call.js';
import { backoff, type RetryListener, RetryPolicy } from './core/retry.js';
import { type Begun, StreamCall, type ValueJudges } from './core/stream-call.js';
import { TimeoutPolicy } from './core/timeout.js';
import { define, type Definition } from './definition/define.js';
import type { GuardOptions } from './definition/options.js';
import type { Observer } from './observer.js';

/** Policies and their state. Make it once and send every call through it. */
export interface Guard<Substitute = never> {
  readonly name: string;
  /** The most milliseconds a call can take, waits included and its fallback not; or Infinity. */
  readonly deadline: number;
  /** As the latest call left it. Undefined without a circuit breaker. */
  readonly circuitState: CircuitState | undefined;
  /** Closes the circuit breaker, if there is one, and clears its records. */
  resetCircuit(): void;
  /** Starts the work at once, under the policies. */
  execute<Result>(work: Work<Result>, options?: CallOptions): Promise<Result | Substitute>;
  /** For work that gives an Observable. Each subscription is one call under the policies. */
  observe<Value>(
    work: (attempt: Attempt) => Observable<Value> | PromiseLike<Observable<Value>>,
    options?: CallOptions,
  ): Observable<Value | Emitted<Substitute>>;
}

type Emitted<Substitute> = Substitute extends Observable<infer Value> ? Value : Substitute;

/** What a guard that stands alone may be given. */
export interface GuardEnvironment {
  /** Names the guard in errors. */
  readonly name?: string;
  readonly clock?: Clock;
  /** From 0 up to 1, for jitter. */
  readonly random?: () => number;
}

/**
 * A guard that stands alone: no settings, metrics or logs. `GuardFactory` adds those.
 * @example
 * const reviews = guard({ retry: { maxRetries: 2 }, timeout: 500 });
 * const reply = await reviews.execute(({ signal }) => fetch(url, { signal }));
 */
export function guard<Substitute = never>(
  options: GuardOptions<Substitute>,
  { name = 'guard', ...environment }: GuardEnvironment = {},
): Guard<Substitute> {
  return new PolicyGuard<Substitute>(name, define({ name, options }), environment);
}

export interface SharedPolicies {
  readonly circuitBreaker?: CircuitBreakerPolicy;
  readonly bulkhead?: BulkheadPolicy;
}

interface Surroundings extends Omit<GuardEnvironment, 'name'> {
  readonly observer?: Observer;
  /** Used where the definition has none of its own. */
  readonly shared?: SharedPolicies;
  readonly onCircuitChange?: (from: CircuitState, to: CircuitState) => void;
  readonly onRetry?: RetryListener;
}

const NO_OPTIONS: CallOptions = {};

export class PolicyGuard<Substitute> implements Guard<Substitute> {
  readonly deadline: number;
  readonly circuitBreaker: CircuitBreakerPolicy | undefined;
  readonly bulkhead: BulkheadPolicy | undefined;
  private readonly outermost: Step;
  private readonly judges: ValueJudges;

  constructor(
    readonly name: string,
    definition: Definition,
    {
      clock = systemClock,
      random = Math.random,
      observer = {},
      shared,
      onCircuitChange,
      onRetry,
    }: Surroundings,
  ) {
    const { fallback, retry, circuitBreaker, timeout, bulkhead } = definition;
    this.deadline = deadlineOf(definition);
    this.circuitBreaker = circuitBreaker
      ? new CircuitBreakerPolicy(
          name,
          circuitBreaker,
          clock,
          observer.circuitBreaker?.(),
          onCircuitChange,
        )
      : shared?.circuitBreaker;
    const bulkheadEvents = bulkhead && observer.bulkhead?.(bulkhead, () => this.bulkhead);
    this.bulkhead = bulkhead
      ? new BulkheadPolicy(name, bulkhead, clock, bulkheadEvents)
      : shared?.bulkhead;
    const policies = [
      fallback
        ? new FallbackPolicy(name, fallback, observer.fallback?.())
        : observer.withoutFallback?.(),
      retry && new RetryPolicy(retry, clock, random, observer.retry?.(), onRetry),
      this.circuitBreaker,
      timeout?.value ? new TimeoutPolicy(name, timeout, clock, observer.timeout?.()) : undefined,
      this.bulkhead,
    ];
    this.outermost = nest(policies.filter((policy) => policy !== undefined));
    const replaced = [retry?.retryOnResult, fallback?.applyOnResult];
    this.judges = {
      isReplaced: (value) => replaced.some((isFailure) => isFailure?.(value)),
      isFailure: this.circuitBreaker?.definition.failOnResult,
    };
  }

  get circuitState(): CircuitState | undefined {
    return this.circuitBreaker?.state;
  }

  /** Whether a call made now would be refused or queued. */
  get isBlocked(): boolean {
    return Boolean(this.circuitBreaker?.isRefusing || this.bulkhead?.isFull);
  }

  resetCircuit(): void {
    this.circuitBreaker?.reset();
  }

  execute<Result>(
    work: Work<Result>,
    options: PromiseCallOptions = NO_OPTIONS,
  ): Promise<Result | Substitute> {
    return PromiseCall.run(this.outermost, work, options) as Promise<Result | Substitute>;
  }

  observe<Value>(work: Work<unknown>, options = NO_OPTIONS, begun?: Begun): Observable<Value> {
    return StreamCall.observe(
      this.outermost,
      this.judges,
      work,
      options,
      begun,
    ) as Observable<Value>;
  }
}

/** The latest that the last attempt can start, plus its timeout. */
function deadlineOf({ retry, timeout }: Definition): number {
  if (!timeout?.value) return Infinity;
  if (!retry || retry.maxRetries === 0) return timeout.value;
  const { maxRetries, maxDuration, leastDelay } = retry;
  const unbounded = maxRetries === -1 || leastDelay;
  const longestWait = backoff(retry, maxRetries, 1);
  const allRetries = unbounded ? Infinity : maxRetries * (timeout.value + longestWait);
  return Math.min(allRetries, maxDuration || Infinity) + timeout.value;
}
