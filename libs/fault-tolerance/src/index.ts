export type { Attempt, CallOptions, Work } from './core/call.js';
export type { CircuitState } from './core/circuit-breaker.js';
export { currentAttempt } from './core/current-attempt.js';
export type { ErrorList, ResultPredicate } from './core/error-list.js';
export {
  BulkheadError,
  CircuitBreakerOpenError,
  FaultToleranceError,
  TimeoutError,
} from './core/errors.js';
export type { FallbackContext, FallbackHandler } from './core/fallback.js';
export { FaultToleranceDefinitionError } from './definition/definition-error.js';
export type {
  BulkheadOptions,
  CircuitBreakerOptions,
  FallbackOptions,
  GuardOptions,
  RetryOptions,
  TimeoutOptions,
  TimeUnit,
} from './definition/options.js';
export { guard, type Guard, type GuardEnvironment } from './guard.js';
export { CircuitBreakers } from './nest/circuit-breakers.js';
export { Bulkhead, CircuitBreaker, Fallback, Retry, Timeout } from './nest/decorators.js';
export { FaultToleranceModule } from './nest/fault-tolerance.module.js';
export { GuardFactory } from './nest/guard-factory.js';
