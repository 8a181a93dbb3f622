import { TimeoutError } from 'bookend/fault-tolerance';
import { type Excuse, HttpStatusError } from 'bookend/rest-client';

const PLAIN_PAGE_SIZE = 100;
// Nothing but its words sets this 503 apart from one for a database that is down.
const NO_KEYS = /has no keys from the issuer/;

/** Failures after which book-store still serves other callers, so the breaker must let them in. */
export const failsOnlySome: Excuse = (error, { query }) => {
  if (error instanceof TimeoutError) return isCostly(query);
  if (!(error instanceof HttpStatusError)) return false;
  // Without keys it serves callers who have no token, and with a full disk it serves reads.
  return error.status === 507 || NO_KEYS.test(error.problem?.detail ?? '');
};

/** A search, filter, order or large page, which takes as long as its caller's choice makes it. */
function isCostly(query: Readonly<Record<string, unknown>> = {}): boolean {
  const { limit, sort = 'id', after: _after, format: _format, ...filters } = query;
  return Number(limit) > PLAIN_PAGE_SIZE || sort !== 'id' || Object.values(filters).some(Boolean);
}
