import type { ErrorList, ResultPredicate } from '../core/error-list.js';
import type { FallbackHandler } from '../core/fallback.js';

export const MILLISECONDS_IN = {
  NANOS: 1e-6,
  MICROS: 1e-3,
  MILLIS: 1,
  SECONDS: 1000,
  MINUTES: 60_000,
  HOURS: 3_600_000,
  HALF_DAYS: 43_200_000,
  DAYS: 86_400_000,
} as const;

/** Durations are in `MILLIS` unless their unit option says otherwise. */
export type TimeUnit = keyof typeof MILLISECONDS_IN;

/** What answers for a failed call, and for which failures. */
export interface FallbackOptions<Result = unknown> {
  /** The function that gives the answer. */
  readonly value?: FallbackHandler<Result>;
  /** For `@Fallback`, in place of `value`: a method of the class that takes the same arguments. */
  readonly fallbackMethod?: string;
  /** Default: every error. */
  readonly applyOn?: ErrorList;
  /** Wins over `applyOn`. Default: none. */
  readonly skipOn?: ErrorList;
  /** The results that it replaces too. Default: none. */
  readonly applyOnResult?: ResultPredicate;
}

/** When to try again, how often, and how long to wait in between. */
export interface RetryOptions<Result = unknown> {
  /** Default 3; -1 for no limit. */
  readonly maxRetries?: number;
  /** The wait before the first retry. Default 0 ms. */
  readonly delay?: number;
  readonly delayUnit?: TimeUnit;
  /** Each wait is this many times the one before: 2 doubles it. Default 1. */
  readonly factor?: number;
  /** The longest wait, jitter included, in milliseconds. Default: no limit. */
  readonly maxDelay?: number;
  readonly maxDelayUnit?: TimeUnit;
  /** How far a wait may differ from `delay`, either way. Default 200 ms. */
  readonly jitter?: number;
  readonly jitterDelayUnit?: TimeUnit;
  /** No attempt starts later than this after the first. Default 180,000 ms; 0 for no limit. */
  readonly maxDuration?: number;
  readonly durationUnit?: TimeUnit;
  /** Default: every error. */
  readonly retryOn?: ErrorList;
  /** Wins over `retryOn`. Default: none. */
  readonly abortOn?: ErrorList;
  /** The results that it retries too. The caller gets the last one as it is. Default: none. */
  readonly retryOnResult?: ResultPredicate<Result>;
  /** The least milliseconds to wait after this error or result, such as a server's `Retry-After`. */
  readonly leastDelay?: (error: unknown) => number | undefined;
}

/** When to stop calling, and when to start again. */
export interface CircuitBreakerOptions<Result = unknown> {
  /** How many of the latest outcomes are judged. Default 20. */
  readonly requestVolumeThreshold?: number;
  /** The share of failures among them at which it opens. Default 0.5. */
  readonly failureRatio?: number;
  /** How long it stays open. Default 5000 ms. */
  readonly delay?: number;
  readonly delayUnit?: TimeUnit;
  /** How many trials must succeed to close it. Default 1. */
  readonly successThreshold?: number;
  /** Default: every error. */
  readonly failOn?: ErrorList;
  /** Wins over `failOn`. Default: none. */
  readonly skipOn?: ErrorList;
  /** The results that count as failures too. The caller still gets them. Default: none. */
  readonly failOnResult?: ResultPredicate<Result>;
}

/** How long an attempt may take. */
export interface TimeoutOptions {
  /** For each attempt. Default 1000 ms; 0 for no limit. */
  readonly value?: number;
  readonly unit?: TimeUnit;
}

/** How many attempts may be under way. */
export interface BulkheadOptions {
  /** How many attempts may run at once. Default 10. */
  readonly value?: number;
  /** How many more may wait. Default: none. */
  readonly waitingTaskQueue?: number;
}

/** A policy applies when it is given; `{}` takes its defaults. A bare `value` may stand alone. */
export interface GuardOptions<Substitute = never, Result = unknown> {
  readonly fallback?: FallbackOptions<Substitute> | FallbackHandler<Substitute>;
  readonly retry?: RetryOptions<Result>;
  readonly circuitBreaker?: CircuitBreakerOptions<Result>;
  readonly timeout?: TimeoutOptions | number;
  readonly bulkhead?: BulkheadOptions | number;
}

export type PolicyName = keyof GuardOptions;
