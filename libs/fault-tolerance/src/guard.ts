import { type Clock, systemClock } from 'bookend/platform';
import { BulkheadPolicy } from './core/bulkhead.js';
import type { CallOptions, Work } from './core/call.js';
import { CircuitBreakerPolicy, type CircuitState } from './core/circuit-breaker.js';
import { FallbackPolicy } from './core/fallback.js';
import { execute, nest, type Step } from './core/policy.js';
import { type RetryListener, RetryPolicy } from './core/retry.js';
import { TimeoutPolicy } from './core/timeout.js';
import { define, type Definition } from './definition/define.js';
import type { GuardOptions } from './definition/options.js';
import type { Observer } from './observer.js';

/** Policies and their state. Make it once and send every call through it. */
export interface Guard<Substitute = never> {
  readonly name: string;
  /** The most milliseconds a call can take, waits included and its fallback not; or Infinity. */
  readonly deadline: number;
  /** Undefined without a circuit breaker. */
  readonly circuitState: CircuitState | undefined;
  execute<Result>(work: Work<Result>, options?: CallOptions): Promise<Result | Substitute>;
}

export interface GuardEnvironment {
  /** Names the guard in errors. */
  readonly name?: string;
  readonly clock?: Clock;
  /** From 0 up to 1, for jitter. */
  readonly random?: () => number;
}

/** A guard that stands alone: no settings, metrics or logs. `GuardFactory` adds those. */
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
  }

  get circuitState(): CircuitState | undefined {
    return this.circuitBreaker?.state;
  }

  execute<Result>(work: Work<Result>, options = NO_OPTIONS): Promise<Result | Substitute> {
    return execute(this.outermost, work, options) as Promise<Result | Substitute>;
  }
}

/** The latest that the last attempt can start, plus its timeout. */
function deadlineOf({ retry, timeout }: Definition): number {
  if (!timeout?.value) return Infinity;
  if (!retry || retry.maxRetries === 0) return timeout.value;
  const { maxRetries, maxDuration, delay, jitter, leastDelay } = retry;
  const unbounded = maxRetries === -1 || leastDelay;
  const allRetries = unbounded ? Infinity : maxRetries * (timeout.value + delay + jitter);
  return Math.min(allRetries, maxDuration || Infinity) + timeout.value;
}
