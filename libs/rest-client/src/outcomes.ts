import { TimeoutError } from 'bookend/fault-tolerance';
import type { AnyInput } from './call-types.js';
import type { Route } from './contract.js';
import { BrokenReplyError, ConnectionError, HttpStatusError, ProxyRefusalError } from './errors.js';

/** Whether a failure belongs to one call or caller, and says nothing of the server's health. */
export type Excuse = (error: unknown, input: AnyInput) => boolean;

const TRANSIENT_STATUSES = new Set([500, 502, 503, 504]);
const doubted = new WeakSet<object>();

/**
 * Whether a call that failed with this error may have been carried out, or may yet be.
 *
 * @example
 * const advice = isInDoubt(error) ? 'Check whether the order was placed.' : 'Try again.';
 */
export function isInDoubt(error: unknown): boolean {
  return error instanceof Error && doubted.has(error);
}

export function markInDoubt(error: unknown): void {
  if (error instanceof Error) doubted.add(error);
}

/** What the next attempt might well not meet. */
export function isTransient(error: unknown): boolean {
  if (error instanceof HttpStatusError) return TRANSIENT_STATUSES.has(error.status);
  if (error instanceof ProxyRefusalError) return false;
  return error instanceof ConnectionError || error instanceof TimeoutError;
}

/** What shows the server to be unwell. */
export function isServerFailure(error: unknown): boolean {
  if (error instanceof HttpStatusError) return error.status >= 500;
  return (
    error instanceof BrokenReplyError || error instanceof ProxyRefusalError || isTransient(error)
  );
}

/** Whether sending a request twice has the effect, and gets the answer, of sending it once. */
export function isSafeToRepeat(route: Route, headers: Readonly<Record<string, string>>): boolean {
  if (route.method === 'GET' || route.method === 'DELETE') return true;
  // A key means nothing to a server that has not promised, in the contract, to honour it.
  if (headers['idempotency-key'] && route.headers?.shape['idempotency-key']) return true;
  // A conditional PUT that succeeded would fail its own condition the second time.
  const conditional =
    headers['if-match'] ?? headers['if-none-match'] ?? headers['if-unmodified-since'];
  return route.method === 'PUT' && conditional === undefined;
}
