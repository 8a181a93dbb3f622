import type { DiscoveryService } from '@nestjs/core';
import { type Clock, StartupError } from 'bookend/platform';
import type { Check } from '../check.js';
import type { ProbeValues } from '../check-fields.js';
import type { Indicators } from './terminus.js';

export interface ProbeOptions extends Omit<ProbeValues, 'url'> {
  readonly name: string;
  /** Empty for a probe that has no address. */
  readonly url: string;
  readonly timeout: number;
  readonly clock: Clock;
  readonly discovery: DiscoveryService;
  readonly indicators: Indicators;
  /** Aborts when the app has shut down. */
  readonly closed: AbortSignal;
}

export interface Address {
  readonly example: string;
  readonly optional?: boolean;
  accepts(url: string): boolean;
}

/**
 * A ready-made check. One that talks to a server opens a connection for each run and destroys it
 * when the run's signal aborts: it holds none between runs, and has no broken one to recover from.
 */
export interface Probe {
  readonly address?: Address;
  /** The settings that it reads, besides `url`. */
  readonly takes?: readonly (keyof ProbeValues)[];
  /** Runs at start-up, which it stops by throwing. */
  create(options: ProbeOptions): Check['check'] | Promise<Check['check']>;
}

export function address(example: string, schemes: readonly string[]): Address {
  return {
    example,
    accepts: (url) => schemes.some((scheme) => url.startsWith(`${scheme}://`)) && URL.canParse(url),
  };
}

/** `load` imports the package, which only those who use its probe have to install. */
export async function loadDriver<Driver>(
  name: string,
  load: () => Promise<Driver>,
): Promise<Driver> {
  try {
    return await load();
  } catch (cause) {
    // CommonJS has the code without ERR_.
    if (!(cause as NodeJS.ErrnoException).code?.endsWith('MODULE_NOT_FOUND')) throw cause;
    throw new StartupError(`its driver is missing. Run: npm install ${name}`, { cause });
  }
}

/** Drivers report a failure to the call that meets it and as an event, which must have a listener. */
export function ignore(): void {}
