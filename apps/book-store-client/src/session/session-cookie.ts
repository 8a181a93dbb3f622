import { Problem } from 'bookend/platform';
import { parseCookie, stringifySetCookie } from 'cookie';
import type { FastifyRequest } from 'fastify';

const NAME = 'bookend-session';
/** Browsers drop a larger cookie without a word. */
const MAX_BYTES = 4096;

export function sessionTokenOf({ headers: { cookie } }: FastifyRequest): string | undefined {
  return cookie === undefined ? undefined : parseCookie(cookie)[NAME];
}

/** A Set-Cookie value. With no token and no time, it clears the cookie. */
export function sessionCookie(request: FastifyRequest, token = '', seconds = 0): string {
  if (NAME.length + token.length >= MAX_BYTES) {
    throw new Problem(502, `The issuer's token does not fit in a cookie of ${MAX_BYTES} bytes.`);
  }
  return stringifySetCookie(NAME, token, {
    httpOnly: true,
    sameSite: 'strict',
    path: '/',
    maxAge: Math.floor(seconds),
    // Behind a proxy that ends TLS, only the browser knows that it uses HTTPS.
    secure: request.headers.origin?.startsWith('https:'),
  });
}
