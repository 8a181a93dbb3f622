import { AS_PROBLEM, Problem } from 'bookend/platform';

/** A policy refused or ended a call. The message names the guard, so it is for logs alone. */
export abstract class FaultToleranceError extends Error {}

/** An attempt took too long. Uncaught in an HTTP request, it is a 504. */
export class TimeoutError extends FaultToleranceError {
  override name = 'TimeoutError';

  constructor(
    guardName: string,
    /** The limit that was passed, in milliseconds. */
    readonly timeout: number,
  ) {
    super(`${guardName} did not finish within ${timeout} ms`);
  }

  /** @internal */
  [AS_PROBLEM](): Problem {
    return new Problem(504, 'The request took too long.', { cause: this });
  }
}

/** The breaker refused the call. Uncaught in an HTTP request, it is a 503 with `Retry-After`. */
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

  /** @internal */
  [AS_PROBLEM](): Problem {
    return unavailable('The service is unavailable for now.', this.retryAfter, this);
  }
}

/** The slots and the queue are full. Uncaught in an HTTP request, it is a 503 with `Retry-After`. */
export class BulkheadError extends FaultToleranceError {
  override name = 'BulkheadError';

  constructor(guardName: string, running: number, waiting: number) {
    super(`The bulkhead of ${guardName} is full: ${running} running, ${waiting} waiting`);
  }

  /** @internal */
  [AS_PROBLEM](): Problem {
    return unavailable('The service is too busy.', 0, this);
  }
}

function unavailable(reason: string, milliseconds: number, cause: Error): Problem {
  const seconds = String(Math.max(1, Math.ceil(milliseconds / 1000)));
  const headers = { 'retry-after': seconds };
  return new Problem(503, `${reason} Try again in ${seconds} s.`, { headers, cause });
}
