import { createHash } from 'node:crypto';
import { isIPv6 } from 'node:net';
import { Injectable, Optional } from '@nestjs/common';
import { Clock, Problem, systemClock } from 'bookend/platform';
import { LRUCache } from 'lru-cache';
import { LoginSettings } from './login-settings.js';

/** Far more than one address may fill, so that a caller cannot push its own tally out. */
const REMEMBERED = 50_000;
/** A name is under attack once this many addresses could have used up their guesses at it. */
const CROWD = 10;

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
 * Slows the guessing of passwords. A name is never locked for an address that has not failed at it,
 * or anybody could lock a user out. A name under attack allows each address one guess.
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
    const { maxFailures, maxAddressFailures, lockTime } = this.settings;
    const network = networkOf(address);
    const name = username.normalize('NFKC').trim().toLowerCase();
    const keys = [keyOf(network, name), keyOf(network, null), keyOf(null, name)] as const;
    const [pair, ofNetwork, ofName] = [
      this.tally(keys[0]),
      this.tally(keys[1]),
      this.tally(keys[2]),
    ];
    this.refuseAt(ofNetwork, maxAddressFailures);
    this.refuseAt(pair, ofName.attempts >= maxFailures * CROWD ? 1 : maxFailures);

    pair.forgottenAt = this.clock.now() + lockTime;
    this.tallies.set(keys[0], pair).set(keys[1], ofNetwork).set(keys[2], ofName);
    const count = (change: number): void => {
      for (const tally of [pair, ofNetwork, ofName]) tally.attempts += change;
    };
    count(1);
    return {
      succeeded: () => {
        count(-1);
        this.tallies.delete(keys[0]);
      },
      abandoned: () => count(-1),
    };
  }

  private tally(key: string): Tally {
    const now = this.clock.now();
    const known = this.tallies.get(key);
    if (known && known.forgottenAt > now) return known;
    return { attempts: 0, forgottenAt: now + this.settings.lockTime };
  }

  private refuseAt({ attempts, forgottenAt }: Tally, limit: number): void {
    if (attempts < limit) return;
    const seconds = String(Math.ceil((forgottenAt - this.clock.now()) / 1000));
    throw new Problem(429, `Too many failed sign-ins. Try again in ${seconds} s.`, {
      headers: { 'retry-after': seconds },
    });
  }
}

/** Hashed, so that a long name takes no more memory than a short one. */
function keyOf(network: string | null, name: string | null): string {
  return createHash('sha256')
    .update(JSON.stringify([network, name]))
    .digest('base64');
}

/** One IPv6 subscriber has a whole /64 of addresses to guess from. */
function networkOf(address: string): string {
  const plain = address.replace(/^::ffff:(?=\d+\.)|%.*/gi, '');
  if (!isIPv6(plain)) return plain;
  const canonical = new URL(`http://[${plain}]`).hostname.slice(1, -1);
  const [head = [], tail = []] = canonical.split('::').map((part) => part.match(/\w+/g) ?? []);
  const zeros = Array<string>(8 - head.length - tail.length).fill('0');
  return [...head, ...zeros, ...tail].slice(0, 4).join(':');
}
