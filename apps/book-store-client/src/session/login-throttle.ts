import { Injectable, Optional } from '@nestjs/common';
import { Clock, Problem, systemClock } from 'bookend/platform';
import { LRUCache } from 'lru-cache';
import { LoginSettings } from './login-settings.js';

const REMEMBERED = 10_000;

interface Tally {
  attempts: number;
  forgottenAt: number;
}

export interface Attempt {
  succeeded(): void;
  /** The issuer gave no verdict, so it does not count. */
  abandoned(): void;
}

/**
 * Slows the guessing of passwords. It counts by address and name together: by name alone anybody
 * could lock a user out, and by address alone everybody behind one proxy.
 */
@Injectable()
export class LoginThrottle {
  private readonly tallies = new LRUCache<string, Tally>({ max: REMEMBERED });

  constructor(
    private readonly settings: LoginSettings,
    @Optional() private readonly clock: Clock = systemClock,
  ) {}

  /** An attempt counts as failed from its start, so that guesses sent together are held too. */
  begin(address: string, username: string): Attempt {
    const key = `${address} ${username.trim().toLowerCase()}`;
    const now = this.clock.now();
    const known = this.tallies.get(key);
    const tally = known && known.forgottenAt > now ? known : { attempts: 0, forgottenAt: now };
    if (tally.attempts >= this.settings.maxFailures) {
      const seconds = String(Math.ceil((tally.forgottenAt - now) / 1000));
      throw new Problem(429, `Too many failed sign-ins. Try again in ${seconds} s.`, {
        headers: { 'retry-after': seconds },
      });
    }
    tally.attempts += 1;
    tally.forgottenAt = now + this.settings.lockTime;
    this.tallies.set(key, tally);
    return {
      succeeded: () => void this.tallies.delete(key),
      abandoned: () => void (tally.attempts -= 1),
    };
  }
}
