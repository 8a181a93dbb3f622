import type { IncomingHttpHeaders } from 'node:http';
import { Problem } from 'bookend/platform';

const READS = new Set(['GET', 'HEAD', 'OPTIONS']);

/**
 * Throws 403 for a write that a browser made for a page of another origin. Another port of the same
 * host counts as one, since it shares the cookies. Programs send neither header, and pass.
 */
export function refuseCrossOriginWrite(request: {
  readonly method?: string;
  readonly headers: IncomingHttpHeaders;
}): void {
  if (READS.has(request.method ?? '') || isSameOrigin(request.headers)) return;
  throw new Problem(403, "A page of another origin may not write here. Use this service's own.");
}

function isSameOrigin({ 'sec-fetch-site': site, origin, host }: IncomingHttpHeaders): boolean {
  // The browser's own verdict holds behind a proxy that rewrites Host, but plain HTTP may lack it.
  if (site !== undefined) return site === 'same-origin' || site === 'none';
  return origin === undefined || URL.parse(origin)?.host === host?.toLowerCase();
}
