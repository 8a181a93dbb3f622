import { Injectable } from '@nestjs/common';
import { Problem } from 'bookend/platform';
import * as openid from 'openid-client';
import { z } from 'zod';
import type { CookieJar } from './cookie-jar.js';
import { issuerRefuses, throwIssuerProblem } from './issuer-problems.js';
import { Issuer, tokensIn } from './issuer.js';
import { LoginSettings } from './login-settings.js';
import { Seal } from './seal.js';
import { SessionCookies } from './session-cookies.js';
import { codeFlowRoutes as routes } from './session-routes.js';
import { Sessions } from './sessions.js';

/** Followed by the state, so that two tabs can each be signing in. */
const PENDING = 'bookend-login-';
/** Lax, since the browser comes back from the issuer's site. */
const PENDING_OPTIONS = { path: routes.start.path, sameSite: 'lax', maxAge: 1800 } as const;
const MAX_PENDING = 3;
const OF_OTHER_FLOWS = ['id_token', 'token', 'response'];

const pendingSignIn = z.object({
  verifier: z.string(),
  nonce: z.string(),
  origin: z.string(),
  view: z.string().optional(),
});

/** OpenID Connect's authorization code flow, with PKCE. Each step gives the browser's next URL. */
@Injectable()
export class CodeFlow {
  constructor(
    private readonly settings: LoginSettings,
    private readonly issuer: Issuer,
    private readonly sessions: Sessions,
    private readonly cookies: SessionCookies,
    private readonly seal: Seal,
  ) {}

  /** `origin` is this service's, as the browser knows it. */
  async start(jar: CookieJar, origin: string, view?: string): Promise<string> {
    const client = await this.issuer.client();
    if (!client.serverMetadata().authorization_endpoint) {
      throw issuerRefuses('Its discovery document has no authorization_endpoint');
    }
    const state = openid.randomState();
    const nonce = openid.randomNonce();
    const verifier = openid.randomPKCECodeVerifier();
    for (const abandoned of jar.namesFrom(PENDING).slice(0, 1 - MAX_PENDING)) {
      jar.expire(abandoned, PENDING_OPTIONS);
    }
    jar.set(PENDING + state, this.seal.close({ verifier, nonce, origin, view }), PENDING_OPTIONS);
    return openid.buildAuthorizationUrl(client, {
      ...this.wishes(),
      redirect_uri: origin + routes.callback.path,
      code_challenge: await openid.calculatePKCECodeChallenge(verifier),
      code_challenge_method: 'S256',
      state,
      nonce,
    }).href;
  }

  async finish(jar: CookieJar, answer: URLSearchParams): Promise<string> {
    const state = answer.get('state') ?? '';
    const pending = this.seal.open(pendingSignIn, jar.get(PENDING + state));
    if (!pending) {
      throw new Problem(400, 'This sign-in began in another browser, or too long ago. Try again.');
    }
    jar.expire(PENDING + state, PENDING_OPTIONS);
    const { verifier, nonce, origin, view } = pending;
    const callback = new URL(`${routes.callback.path}?${answer.toString()}`, origin);
    const checks = { pkceCodeVerifier: verifier, expectedState: state, expectedNonce: nonce };
    const client = await this.issuer.client();
    const fault = faultIn(answer, client.serverMetadata());
    if (fault) throw new Problem(400, `The answer to this sign-in ${fault}. Try again.`);
    const granted = await openid
      .authorizationCodeGrant(client, callback, checks)
      .catch(throwIssuerProblem);
    // The issuer's site led here, so the browser held back the cookies of an earlier session.
    jar.isPartial = true;
    await this.sessions.begin(jar, tokensIn(granted), granted.id_token);
    return view ? `/#${view}` : '/';
  }

  async leave(jar: CookieJar, origin: string): Promise<string> {
    // A mere link must sign nobody out: POST /logout, which checks the origin, comes first.
    if (this.cookies.accessToken(jar) ?? this.cookies.refreshToken(jar)) return '/';
    const idToken = this.cookies.takeIdToken(jar);
    const client = await this.issuer.client();
    if (!client.serverMetadata().end_session_endpoint) return '/';
    return openid.buildEndSessionUrl(client, {
      post_logout_redirect_uri: `${origin}/`,
      ...(idToken && { id_token_hint: idToken }),
    }).href;
  }

  private wishes(): Record<string, string> {
    const { scope = ['profile'], audience } = this.settings;
    // OpenID Connect lets an issuer ignore offline_access unless it may ask for consent.
    const prompt = this.settings.prompt ?? (scope.includes('offline_access') && 'consent');
    return {
      scope: [...new Set(['openid', ...scope])].join(' '),
      ...(audience && { audience }),
      ...(prompt && { prompt }),
    };
  }
}

/** openid-client refuses these too, but in the same way as it does a faulty issuer. */
function faultIn(answer: URLSearchParams, issuer: openid.ServerMetadata): string | undefined {
  const names = [...answer.keys()];
  if (new Set(names).size < names.length) return 'repeats a parameter';
  const iss = answer.get('iss');
  if (iss ? iss !== issuer.issuer : issuer.authorization_response_iss_parameter_supported) {
    return 'does not name our issuer in iss';
  }
  if (OF_OTHER_FLOWS.some((name) => answer.has(name))) return 'belongs to another flow';
  return answer.get('code') || answer.get('error') ? undefined : 'has no code';
}
