import { Injectable, Logger } from '@nestjs/common';
import { type Caller, type IssuedTokens, TokenVerifier } from 'bookend/auth';
import { Problem } from 'bookend/platform';
import type { CookieJar } from './cookie-jar.js';
import { issuerDown, reasonFor } from './issuer-problems.js';
import { Issuer } from './issuer.js';
import { Renewals } from './renewals.js';
import { SessionCookies } from './session-cookies.js';

export interface SignedIn {
  readonly token: string;
  readonly caller: Caller;
}

const isRefusal = (error: unknown): boolean =>
  error instanceof Problem && error.getStatus() === 401;

/** A session from its beginning to its end, whichever flow got its tokens. */
@Injectable()
export class Sessions {
  private readonly logger = new Logger('Session');

  constructor(
    private readonly cookies: SessionCookies,
    private readonly verifier: TokenVerifier,
    private readonly renewals: Renewals,
    private readonly issuer: Issuer,
  ) {}

  async begin(jar: CookieJar, tokens: IssuedTokens, idToken?: string): Promise<Caller> {
    const caller = await this.accept(tokens.accessToken);
    this.cookies.keep(jar, tokens, idToken);
    return caller;
  }

  /** A browser cannot help sending a stale cookie, so that counts as none. */
  async current(jar: CookieJar): Promise<SignedIn | undefined> {
    const token = this.cookies.accessToken(jar);
    try {
      return token === undefined ? undefined : { token, caller: await this.verifier.verify(token) };
    } catch (error) {
      if (isRefusal(error)) return undefined;
      throw error;
    }
  }

  /** Undefined when there is no session left to renew. An outage throws, and ends nothing. */
  async renew(jar: CookieJar): Promise<SignedIn | undefined> {
    const refreshToken = this.cookies.refreshToken(jar);
    const tokens = refreshToken && (await this.spend(jar, refreshToken));
    if (!tokens) return undefined;
    // Kept first: the old refresh token is spent, even if this replica has no keys just now.
    this.cookies.keep(jar, tokens);
    return { token: tokens.accessToken, caller: await this.accept(tokens.accessToken) };
  }

  /** The cookies go even if the issuer cannot be told. */
  async end(jar: CookieJar): Promise<void> {
    const refreshToken = this.cookies.refreshToken(jar);
    this.cookies.clear(jar);
    if (refreshToken === undefined) return;
    await this.issuer.revoke(this.renewals.forget(refreshToken)).catch((error: Error) => {
      this.logger.warn(`A refresh token was not revoked at sign-out: ${reasonFor(error)}`);
    });
  }

  /** A slow issuer may yet take the token, so only the replica that sent it may go on with it. */
  private async spend(jar: CookieJar, refreshToken: string): Promise<IssuedTokens | undefined> {
    const { replica } = this.renewals;
    if ((this.cookies.waitingReplica(jar) ?? replica) !== replica) {
      throw issuerDown('Another replica still waits for this renewal');
    }
    try {
      return await this.renewals.renew(refreshToken);
    } catch (error) {
      this.cookies.setWaitingReplica(jar, this.renewals.holds(refreshToken) ? replica : undefined);
      throw error;
    }
  }

  private async accept(token: string): Promise<Caller> {
    try {
      return await this.verifier.verify(token);
    } catch (cause) {
      if (!isRefusal(cause)) throw cause;
      const detail =
        "This service refuses the issuer's token. Check the mp.jwt.verify settings, login.scope and login.audience.";
      throw new Problem(502, detail, { cause });
    }
  }
}
