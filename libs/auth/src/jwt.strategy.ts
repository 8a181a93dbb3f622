import type { KeyObject } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { PassportStrategy } from '@nestjs/passport';
import passport from 'passport';
import { Strategy } from 'passport-jwt';
import { AuthSettings } from './auth-settings.js';
import type { Caller, Claims } from './caller.js';
import { callerOf, checkClaims } from './claims.js';

interface Attempt {
  readonly token: string;
  readonly key: KeyObject;
}

/** Checks a token's signature against one key, then the claims that do not depend on the time. */
@Injectable()
export class JwtStrategy extends PassportStrategy(Strategy) {
  constructor(private readonly settings: AuthSettings) {
    super({
      jwtFromRequest: ({ token }: Attempt) => token,
      // The types omit KeyObject, which spares parsing the key for every token.
      secretOrKeyProvider: ({ key }: Attempt, _token, done) => done(null, key as never),
      algorithms: [settings.algorithm],
      // TokenVerifier checks the times, for cached tokens and new ones alike.
      ignoreExpiration: true,
      jsonWebTokenOptions: { ignoreNotBefore: true },
    });
  }

  /** Keeps this out of passport's process-wide registry, where another app would replace it. */
  getPassportInstance(): passport.Authenticator {
    return new passport.Authenticator();
  }

  validate(claims: Claims): Caller {
    checkClaims(claims, this.settings);
    return callerOf(claims, this.settings);
  }

  /** Undefined when the key did not sign the token. */
  attempt(attempt: Attempt): Promise<Caller | undefined> {
    return new Promise((resolve, reject) => {
      const done = (error: unknown, caller?: Caller | false): void =>
        error ? reject(error) : resolve(caller || undefined);
      // Passport puts this call's callbacks on the object that it is given. On a shared one, tokens
      // checked together would get each other's callers.
      const strategy = Object.create(this) as this;
      passport.authenticate(strategy, { session: false }, done)(attempt, undefined, reject);
    });
  }
}
