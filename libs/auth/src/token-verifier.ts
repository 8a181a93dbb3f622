import { Injectable, Optional } from '@nestjs/common';
import { Clock, clockOrSystem, Problem, systemClock } from 'bookend/platform';
import { LRUCache } from 'lru-cache';
import { AuthSettings } from './auth-settings.js';
import type { Caller } from './caller.js';
import { callerOf, checkClaims, checkTimes } from './claims.js';
import type { VerificationKey } from './keys/key-formats.js';
import { KeyRing } from './keys/key-ring.js';
import { TokenRefusal } from './refusal.js';
import { claimsSignedBy } from './signature.js';
import { keyIdOf } from './token-header.js';

const CACHED_TOKENS = 1000;

interface Verified {
  readonly caller: Caller;
  readonly key: VerificationKey;
}

/**
 * Turns a token into its caller, or throws a Problem: 401, or 503 while there are no keys.
 *
 * @example
 * const { name, roles } = await app.get(TokenVerifier).verify(token);
 */
@Injectable()
export class TokenVerifier {
  private readonly verified = new LRUCache<string, Verified>({ max: CACHED_TOKENS });
  private readonly calendar: Pick<Clock, 'now'>;

  constructor(
    private readonly settings: AuthSettings,
    private readonly ring: KeyRing,
    @Optional() given?: Clock,
  ) {
    const clock = clockOrSystem(given);
    // Claims hold calendar time. The system clock is monotonic, and falls behind in a laptop's sleep.
    this.calendar = clock === systemClock ? Date : clock;
  }

  /** Answers at once for a token seen before, as long as its key is still trusted. */
  verify(token: string): Caller | Promise<Caller> {
    const known = this.verified.get(token);
    return known && this.ring.keys.includes(known.key) ? this.inTime(known) : this.verifyNew(token);
  }

  private async verifyNew(token: string): Promise<Caller> {
    if (!this.ring.source) throw new TokenRefusal('This service has no key to verify tokens with');
    const kid = keyIdOf(token, this.settings.algorithm);
    const tried = this.ring.keys;
    let verified = await this.tryKeys(token, kid);
    if (!verified) {
      await this.ring.lookForNewKeys();
      if (this.ring.keys !== tried) verified = await this.tryKeys(token, kid);
    }
    if (!verified) throw this.whyUnverified(kid);
    this.verified.set(token, verified);
    return this.inTime(verified);
  }

  private async tryKeys(token: string, kid: string | undefined): Promise<Verified | undefined> {
    for (const key of this.ring.candidatesFor(kid)) {
      const claims = await claimsSignedBy(token, key.key, this.settings.algorithm);
      if (claims === undefined) continue;
      checkClaims(claims, this.settings);
      return { caller: callerOf(claims, this.settings), key };
    }
    return undefined;
  }

  private whyUnverified(kid: string | undefined): Problem {
    const { keys } = this.ring;
    if (keys.length === 0) {
      return new Problem(503, 'This service has no keys from the issuer yet. Try again shortly.', {
        headers: { 'retry-after': String(Math.ceil(this.settings.keyCoolDown / 1000)) },
      });
    }
    if (this.ring.candidatesFor(kid).length > 0) {
      return new TokenRefusal('The token has an invalid signature');
    }
    const values = { expected: keys.map((key) => key.kid), received: kid };
    return new TokenRefusal('The token is signed with an unknown key', values);
  }

  private inTime({ caller }: Verified): Caller {
    checkTimes(caller.claims, this.calendar.now() / 1000, this.settings);
    return caller;
  }
}
