import { Injectable } from '@nestjs/common';
import { type IssuedTokens, requestTokens, TokenRequestError } from 'bookend/auth';
import { Problem } from 'bookend/platform';
import { issuerDown, issuerRefuses } from './issuer-problems.js';
import { Issuer } from './issuer.js';
import { LoginSettings } from './login-settings.js';
import { LoginThrottle } from './login-throttle.js';
import type { Credentials } from './session-routes.js';

/** Trades a name and password for tokens: OAuth's password grant, which is for demos. */
@Injectable()
export class FormFlow {
  constructor(
    private readonly settings: LoginSettings,
    private readonly throttle: LoginThrottle,
    private readonly issuer: Issuer,
  ) {}

  async tokensFor(user: Credentials, address: string): Promise<IssuedTokens> {
    const { flow, clientId, clientSecret, scope, audience, timeout } = this.settings;
    if (flow === 'code') {
      throw new Problem(405, 'This service takes no passwords. Open /login in a browser.', {
        headers: { allow: 'GET' },
      });
    }
    const url = await this.issuer.tokenUrl();
    const request = { url, clientId, clientSecret, scope: scope?.join(' '), audience, timeout };
    const attempt = this.throttle.begin(address, user.username);
    try {
      const tokens = await requestTokens({ ...request, user });
      attempt.succeeded();
      return tokens;
    } catch (cause) {
      if (!(cause instanceof TokenRequestError)) throw cause;
      if (cause.code === 'invalid_grant') {
        throw new Problem(
          401,
          'The user name or password is wrong, or the account cannot be used.',
        );
      }
      attempt.abandoned();
      throw cause.code === undefined ? issuerDown(cause.message) : issuerRefuses(cause.message);
    }
  }
}
