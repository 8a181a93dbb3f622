import type { BulkheadDefinition, BulkheadEvents, BulkheadPolicy } from './core/bulkhead.js';
import type { CircuitBreakerEvents } from './core/circuit-breaker.js';
import type { FallbackEvents } from './core/fallback.js';
import type { Policy } from './core/policy.js';
import type { RetryEvents } from './core/retry.js';
import type { TimeoutEvents } from './core/timeout.js';

/** Watches one guard. It is asked once for each policy in force, when the guard is made. */
export interface Observer {
  fallback?(): FallbackEvents;
  /** Stands where the fallback would, to count the calls of a guard that has none. */
  withoutFallback?(): Policy;
  retry?(): RetryEvents;
  circuitBreaker?(): CircuitBreakerEvents;
  timeout?(): TimeoutEvents;
  bulkhead?(
    definition: BulkheadDefinition,
    policy: () => BulkheadPolicy | undefined,
  ): BulkheadEvents;
}
