import { randomUUID } from 'node:crypto';
import { Injectable, Optional } from '@nestjs/common';
import type { IssuedTokens } from 'bookend/auth';
import { Clock, Problem, systemClock } from 'bookend/platform';
import { LRUCache } from 'lru-cache';
import { issuerDown } from './issuer-problems.js';
import { Issuer } from './issuer.js';
import { LoginSettings } from './login-settings.js';
import { timesOf } from './token-times.js';

const REMEMBERED = 2000;
/** How long a request that set out with the old cookies may take to arrive. */
const GRACE = 60_000;

interface Renewal {
  readonly spent: string;
  /** Undefined when the issuer has ended the session. */
  readonly outcome: Promise<IssuedTokens | undefined>;
  readonly forgottenAt: number;
  tokens?: IssuedTokens;
}

/** Sends each refresh token to the issuer once, however many requests bring it to this replica. */
@Injectable()
export class Renewals {
  readonly replica = randomUUID();
  private readonly recent = new LRUCache<string, Renewal>({ max: REMEMBERED });

  constructor(
    private readonly settings: LoginSettings,
    private readonly issuer: Issuer,
    @Optional() private readonly clock: Clock = systemClock,
  ) {}

  /** Undefined when the issuer has ended the session. Throws when it gave no verdict. */
  renew(refreshToken: string): Promise<IssuedTokens | undefined> {
    return new Promise((resolve, reject) => {
      const cancel = this.clock.after(this.settings.timeout, () =>
        reject(issuerDown('A renewal took longer than login.timeout')),
      );
      void this.outcomeOf(refreshToken).then(resolve, reject).finally(cancel);
    });
  }

  /** Whether this replica has an outcome for the token, or still waits for one. */
  holds(refreshToken: string): boolean {
    return this.recent.has(refreshToken);
  }

  /** At sign-out, so that earlier cookies get nothing from here. Gives the newest refresh token. */
  forget(refreshToken: string): string {
    const successor = this.recent.get(refreshToken)?.tokens?.refreshToken;
    this.recent.delete(refreshToken);
    const earlier = this.recent.find(({ tokens }) => tokens?.refreshToken === refreshToken);
    if (earlier) this.forget(earlier.spent);
    return successor === undefined ? refreshToken : this.forget(successor);
  }

  private outcomeOf(refreshToken: string): Renewal['outcome'] {
    const known = this.recent.get(refreshToken);
    if (!known || known.forgottenAt <= this.clock.now()) return this.begin(refreshToken);
    const { tokens } = known;
    if (!tokens || timesOf(tokens.accessToken).dueAt > Date.now()) return known.outcome;
    // Tokens that last less than the grace are due again by now.
    const { refreshToken: successor = refreshToken } = tokens;
    return successor === refreshToken ? this.begin(refreshToken) : this.outcomeOf(successor);
  }

  private begin(refreshToken: string): Renewal['outcome'] {
    const renewal: Renewal = {
      spent: refreshToken,
      forgottenAt: this.clock.now() + GRACE,
      outcome: this.issuer.refresh(refreshToken).then(
        (tokens) => (renewal.tokens = tokens),
        (error: unknown) => {
          if (error instanceof Problem && error.getStatus() === 401) return undefined;
          this.recent.delete(refreshToken);
          throw error;
        },
      ),
    };
    this.recent.set(refreshToken, renewal);
    return renewal.outcome;
  }
}
