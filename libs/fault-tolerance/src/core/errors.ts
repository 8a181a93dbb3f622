/** A policy refused or ended a call. */
export abstract class FaultToleranceError extends Error {}

export class TimeoutError extends FaultToleranceError {
  override name = 'TimeoutError';

  constructor(
    guardName: string,
    /** The limit that was passed, in milliseconds. */
    readonly timeout: number,
  ) {
    super(`${guardName} did not finish within ${timeout} ms`);
  }
}

export class CircuitBreakerOpenError extends FaultToleranceError {
  override name = 'CircuitBreakerOpenError';

  constructor(
    guardName: string,
    /** Milliseconds until the next trial call; 0 while trials are under way. */
    readonly retryAfter: number,
  ) {
    const next = retryAfter > 0 ? `the next trial is in ${retryAfter} ms` : 'a trial is under way';
    super(`The circuit breaker of ${guardName} refused the call; ${next}`);
  }
}

export class BulkheadError extends FaultToleranceError {
  override name = 'BulkheadError';

  constructor(guardName: string, running: number, waiting: number) {
    super(`The bulkhead of ${guardName} is full: ${running} running, ${waiting} waiting`);
  }
}
