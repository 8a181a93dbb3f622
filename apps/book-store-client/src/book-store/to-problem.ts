import {
  CircuitBreakerOpenError,
  FaultToleranceError,
  TimeoutError,
} from 'bookend/fault-tolerance';
import { Problem, type ProblemOptions } from 'bookend/platform';
import {
  ConnectionError,
  HttpStatusError,
  isInDoubt,
  ProxyRefusalError,
  RestClientError,
} from 'bookend/rest-client';
import { pick } from './pick-headers.js';

const PASSED_HEADERS = ['allow', 'etag', 'retry-after', 'www-authenticate'];
const IN_DOUBT = 'It may have been carried out all the same: check before you repeat it.';

/** book-store understood the request and said no, so it is well and its answer stands. */
export function isRefusal(error: unknown): error is HttpStatusError {
  return (
    error instanceof HttpStatusError &&
    error.status >= 400 &&
    error.status < 500 &&
    !isFromProxy(error)
  );
}

/** A 407 is about the client's way to book-store, even from a proxy that no setting names. */
function isFromProxy(error: unknown): boolean {
  return (
    error instanceof ProxyRefusalError || (error instanceof HttpStatusError && error.status === 407)
  );
}

export function isOutage(error: unknown): error is Error {
  const isCallError = error instanceof RestClientError || error instanceof FaultToleranceError;
  return isCallError && !isRefusal(error);
}

/** What the caller is told of a failed call. Any other error is a bug, and stays as it is. */
export function toProblem(error: unknown, kind: 'read' | 'write'): unknown {
  if (isRefusal(error)) return passedThrough(error);
  if (!isOutage(error)) return error;
  const [status, reason] = explain(error);
  const detail = kind === 'write' && isInDoubt(error) ? `${reason} ${IN_DOUBT}` : reason;
  return new Problem(status, detail, {
    cause: error,
    extensions: error instanceof HttpStatusError ? extensionsOf(error) : undefined,
    headers: status === 503 ? { 'retry-after': String(secondsToWait(error)) } : undefined,
  });
}

function explain(error: Error): [status: number, reason: string] {
  if (isFromProxy(error)) return [502, 'A proxy on the way to book-store refused the call.'];
  if (error instanceof TimeoutError) return [504, 'book-store did not answer in time.'];
  if (error instanceof ConnectionError) return [503, 'book-store cannot be reached.'];
  if (error instanceof CircuitBreakerOpenError) {
    return [503, 'book-store keeps failing, so the circuit breaker is open.'];
  }
  if (error instanceof FaultToleranceError) {
    return [503, 'Too many calls to book-store are under way: the bulkhead is full.'];
  }
  if (!(error instanceof HttpStatusError)) return [502, `book-store is broken. ${error.message}.`];
  const { status, problem } = error;
  const reason = `book-store answered ${status}${problem?.detail ? `: ${problem.detail}` : '.'}`;
  return [status === 503 || status === 504 ? status : 502, reason];
}

function secondsToWait(error: Error): number {
  const knowsWait = error instanceof CircuitBreakerOpenError || error instanceof HttpStatusError;
  return Math.max(1, Math.ceil(((knowsWait && error.retryAfter) || 0) / 1000));
}

function passedThrough(error: HttpStatusError): Problem {
  const { status, problem } = error;
  return new Problem(status, problem?.detail ?? `book-store answered ${status}.`, {
    extensions: { ...problem, status },
    headers: pick(error.headers, PASSED_HEADERS),
  });
}

/** Such as how far an interrupted import got. */
function extensionsOf({ problem = {} }: HttpStatusError): ProblemOptions['extensions'] {
  const { type: _type, title: _title, status: _status, detail: _detail, ...extensions } = problem;
  return extensions;
}
