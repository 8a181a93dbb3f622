import type { IncomingHttpHeaders } from 'node:http';
import { Problem } from 'bookend/platform';

/** Fastify's and Express's requests have `protocol` and `host`, as trusted proxies state them. */
interface BrowserRequest {
  readonly method?: string;
  readonly headers: IncomingHttpHeaders;
  readonly protocol?: string;
  readonly host?: string;
  readonly socket?: object;
}

const READS = new Set(['GET', 'HEAD', 'OPTIONS']);
const trustedOrigins = new WeakMap<object, readonly string[]>();

/**
 * Lets pages of these origins pass the origin check, on every request to that server of Node's.
 *
 * @example
 * trustOrigins(app.getHttpServer(), ['https://shop.example.com']);
 */
export function trustOrigins(server: object, origins: readonly string[]): void {
  trustedOrigins.set(server, origins);
}

/**
 * Throws 403 for a write that a browser made for a page of another origin. Another port of the same
 * host counts as one, since it shares the cookies. Programs send neither header, and pass.
 *
 * @example
 * if (request.headers.cookie) refuseCrossOriginWrite(request);
 */
export function refuseCrossOriginWrite(request: BrowserRequest): void {
  if (READS.has(request.method ?? '') || isSameOrigin(request) || isTrusted(request)) return;
  throw new Problem(403, "A page of another origin may not write here. Use this service's own.");
}

function isSameOrigin(request: BrowserRequest): boolean {
  const { 'sec-fetch-site': site, origin } = request.headers;
  // The browser's own verdict holds behind a proxy that rewrites Host, but plain HTTP may lack it.
  if (site !== undefined) return site === 'same-origin' || site === 'none';
  if (origin === undefined) return true;
  // Behind a proxy that is not trusted, a request made over TLS looks like plain HTTP.
  const schemes = request.protocol === 'https' ? ['https'] : ['http', 'https'];
  const host = request.host ?? request.headers.host ?? '';
  return schemes.some((scheme) => URL.parse(`${scheme}://${host}`)?.origin === origin);
}

function isTrusted({ headers: { origin = '' }, socket = {} }: BrowserRequest): boolean {
  const { server = {} } = socket as { server?: object };
  return trustedOrigins.get(server)?.includes(origin) ?? false;
}
