import { refuseCrossOriginWrite } from 'bookend/auth';
import { Problem } from 'bookend/platform';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { CookieJar } from './cookie-jar.js';
import type { SessionCookies } from './session-cookies.js';
import { codeFlowRoutes, sessionRoutes as routes } from './session-routes.js';
import type { Sessions, SignedIn } from './sessions.js';

const BEARER = /^Bearer( |$)/i;
/** These begin and end sessions, and must work whatever state the last one is in. */
const DOORS = new Set<unknown>(Object.values(codeFlowRoutes).map(({ path }) => path));
const PAGE = /^\/(page\/|$)/;
const ABOUT_SESSION = new Set<unknown>([routes.session.path, routes.renewal.path]);

/**
 * Turns the session's cookies into the Authorization header, which is all that the guard and the
 * calls to book-store read. A bearer token that the caller sent wins; a gateway's Basic does not.
 */
export function acceptSessionCookies(
  server: FastifyInstance,
  sessions: Sessions,
  cookies: SessionCookies,
): void {
  async function signedIn(request: FastifyRequest, jar: CookieJar): Promise<SignedIn | undefined> {
    const current = await sessions.current(jar);
    const isLeftToCaller =
      cookies.isRenewedManually(jar) || request.routeOptions.url === routes.renewal.path;
    if (current || isLeftToCaller) return current;
    // A refusal clears no cookie here: a parallel request may just have brought good ones.
    return sessions.renew(jar);
  }

  async function promote(request: FastifyRequest, reply: FastifyReply): Promise<void> {
    const { url = '' } = request.routeOptions;
    if (DOORS.has(url)) return;
    const jar = new CookieJar(reply);
    if (PAGE.test(url)) {
      // The page renews for itself. Its files come in parallel, and before its script can say so.
      if (url !== '/') cookies.renewManually(jar);
      return;
    }
    const session = await signedIn(request, jar).catch((error: unknown) => {
      // Most reads are open to everybody, and so must not fail with the issuer.
      const isRead = request.method === 'GET' || request.method === 'HEAD';
      if (error instanceof Problem && isRead && !ABOUT_SESSION.has(url)) return undefined;
      throw error;
    });
    if (!session) return;
    refuseCrossOriginWrite(request);
    request.raw.headers.authorization = `Bearer ${session.token}`;
  }

  // Not `onRequest`, which comes before excess requests are refused.
  server.addHook('preParsing', (request, reply, _payload, next) => {
    const { cookie, authorization = '' } = request.headers;
    if (cookie === undefined || BEARER.test(authorization)) next();
    else promote(request, reply).then(() => next(), next);
  });
}
