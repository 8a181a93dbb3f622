import { refuseCrossOriginWrite, type TokenVerifier } from 'bookend/auth';
import { Problem } from 'bookend/platform';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { sessionTokenOf } from './session-cookie.js';

/**
 * Turns a valid session cookie into the Authorization header, which is all that the guard and the
 * calls to book-store read. A header that the caller sent wins.
 */
export function acceptSessionCookie(server: FastifyInstance, verifier: TokenVerifier): void {
  async function promote(request: FastifyRequest, token: string): Promise<void> {
    try {
      await verifier.verify(token);
    } catch (error) {
      // A browser cannot help sending a stale cookie, so it counts as none.
      if (error instanceof Problem) return;
      throw error;
    }
    refuseCrossOriginWrite(request);
    request.raw.headers.authorization = `Bearer ${token}`;
  }

  // Not `onRequest`, which comes before excess requests are refused.
  server.addHook('preParsing', (request, _reply, _payload, next) => {
    const token = request.headers.authorization === undefined && sessionTokenOf(request);
    if (token) promote(request, token).then(() => next(), next);
    else next();
  });
}
