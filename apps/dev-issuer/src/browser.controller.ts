import { Controller, Get, Post, Req, Res, UseFilters } from '@nestjs/common';
import { PermitAll, refuseCrossOriginWrite } from 'bookend/auth';
import { AcceptsForm } from 'bookend/service';
import { parseCookie, stringifySetCookie } from 'cookie';
import type { FastifyReply } from 'fastify';
import {
  type AuthorizationRequest,
  authorizationRequestOf,
  requireSignOutAddress,
  signOutRequestOf,
} from './browser-requests.js';
import { asksOpenId, Grants } from './grants.js';
import { OAuthError, OAuthErrorFilter } from './oauth-error.js';
import { sendPage, SIGN_OUT_PAGE, SIGNED_OUT_PAGE, signInPage } from './pages.js';
import {
  ENDPOINTS,
  issuerOf,
  REALM_PATH,
  type RealmRequest,
  requireRealm,
} from './realm-address.js';
import { SigningKey } from './signing-key.js';
import { tokenFormOf } from './token-form.js';
import { type UserSession, UserSessions } from './user-sessions.js';

const COOKIE = 'dev-issuer-session';
const COOKIE_OPTIONS = { httpOnly: true, sameSite: 'lax', path: '/auth/realms' } as const;

/** The endpoints that a client sends browsers to. */
@Controller(REALM_PATH)
@PermitAll()
@UseFilters(OAuthErrorFilter)
export class BrowserController {
  constructor(
    private readonly grants: Grants,
    private readonly sessions: UserSessions,
    private readonly key: SigningKey,
  ) {}

  @Get(ENDPOINTS.auth)
  authorize(@Req() request: RealmRequest, @Res() reply: FastifyReply): void {
    const asked = this.authorizationIn(request);
    const session = this.sessionOf(request);
    if (session && asked.prompt !== 'login') this.sendCode(request, reply, asked, session);
    else sendPage(reply, signInPage());
  }

  @Post(ENDPOINTS.auth)
  @AcceptsForm()
  signIn(@Req() request: RealmRequest, @Res() reply: FastifyReply): void {
    refuseCrossOriginWrite(request);
    const asked = this.authorizationIn(request);
    try {
      const session = this.sessions.begin(this.grants.person(tokenFormOf(request.body)));
      void reply.header('set-cookie', stringifySetCookie(COOKIE, session.secret, COOKIE_OPTIONS));
      this.sendCode(request, reply, asked, session);
    } catch (error) {
      if (!(error instanceof OAuthError)) throw error;
      sendPage(reply, signInPage(error.message));
    }
  }

  @Get(ENDPOINTS.logout)
  askToSignOut(@Req() request: RealmRequest, @Res() reply: FastifyReply): Promise<void> {
    return this.signOut(request, reply, false);
  }

  @Post(ENDPOINTS.logout)
  @AcceptsForm()
  confirmSignOut(@Req() request: RealmRequest, @Res() reply: FastifyReply): Promise<void> {
    refuseCrossOriginWrite(request);
    return this.signOut(request, reply, true);
  }

  private async signOut(
    request: RealmRequest,
    reply: FastifyReply,
    isConfirmed: boolean,
  ): Promise<void> {
    const { realm } = this.grants;
    requireRealm(request, realm);
    const asked = signOutRequestOf(request.query);
    const hint = await this.key.read(asked.id_token_hint, 'ID');
    const next = asked.post_logout_redirect_uri;
    if (next) requireSignOutAddress(next, hint?.azp ?? asked.client_id, realm);
    const session = this.sessionOf(request);
    // Without its ID token, the request could be a link on anybody's page.
    if (session && session.id !== hint?.sid && !isConfirmed) return sendPage(reply, SIGN_OUT_PAGE);
    this.sessions.end(session?.id ?? hint?.sid);
    if (next) redirect(reply, next, { state: asked.state });
    else sendPage(reply, SIGNED_OUT_PAGE);
  }

  private authorizationIn(request: RealmRequest): AuthorizationRequest {
    requireRealm(request, this.grants.realm);
    return authorizationRequestOf(request.query, this.grants.realm);
  }

  private sessionOf({ headers }: RealmRequest): UserSession | undefined {
    return this.sessions.findBySecret(parseCookie(headers.cookie ?? '')[COOKIE]);
  }

  private sendCode(
    request: RealmRequest,
    reply: FastifyReply,
    { client, redirect_uri, code_challenge, scope, state, nonce }: AuthorizationRequest,
    session: UserSession,
  ): void {
    const code = this.grants.codeFor({
      grant: { client, user: session.user, session, isOpenId: asksOpenId(scope), nonce },
      redirectUri: redirect_uri,
      challenge: code_challenge,
    });
    redirect(reply, redirect_uri, { code, state, iss: issuerOf(request, this.grants.realm) });
  }
}

function redirect(
  reply: FastifyReply,
  uri: string,
  query: Record<string, string | undefined>,
): void {
  const url = new URL(uri);
  for (const [name, value] of Object.entries(query)) {
    if (value !== undefined) url.searchParams.set(name, value);
  }
  void reply.header('cache-control', 'no-store').redirect(url.href, 303);
}
