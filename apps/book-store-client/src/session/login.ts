import { Injectable } from '@nestjs/common';
import { type Caller, requestToken, TokenRequestError, TokenVerifier } from 'bookend/auth';
import { Problem } from 'bookend/platform';
import { LoginSettings } from './login-settings.js';
import { LoginThrottle } from './login-throttle.js';
import type { Credentials } from './session-routes.js';

/** Trades a name and password for a token that this service accepts. */
@Injectable()
export class Login {
  constructor(
    private readonly settings: LoginSettings,
    private readonly throttle: LoginThrottle,
    private readonly verifier: TokenVerifier,
  ) {}

  async signIn(user: Credentials, address: string): Promise<{ token: string; caller: Caller }> {
    const token = await this.tokenFor(user, address);
    try {
      return { token, caller: await this.verifier.verify(token) };
    } catch (cause) {
      if (!(cause instanceof Problem) || cause.getStatus() !== 401) throw cause;
      const detail = "This service refuses the issuer's token. Check the mp.jwt.verify settings.";
      throw new Problem(502, detail, { cause });
    }
  }

  private async tokenFor(user: Credentials, address: string): Promise<string> {
    const { tokenUrl: url, clientId, clientSecret, timeout } = this.settings;
    if (url === undefined) throw new Problem(503, 'Signing in is off: login.token-url is not set.');
    const attempt = this.throttle.begin(address, user.username);
    try {
      const token = await requestToken({ url, clientId, clientSecret, timeout, user });
      attempt.succeeded();
      return token;
    } catch (cause) {
      if (!(cause instanceof TokenRequestError)) throw cause;
      if (cause.code === 'invalid_grant') {
        throw new Problem(
          401,
          'The user name or password is wrong, or the account cannot be used.',
        );
      }
      attempt.abandoned();
      throw cause.code === undefined
        ? new Problem(503, 'The issuer is not answering. Try again shortly.', { cause })
        : new Problem(502, 'The issuer refuses this service. Check the login settings.', { cause });
    }
  }
}
