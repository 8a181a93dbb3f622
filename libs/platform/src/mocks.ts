import type { InjectionToken } from '@nestjs/common';
import { type Clock, systemClock } from './clock.js';

// A test's `useMocker` fills in every absent provider, optional ones included. The libraries must
// go on as if those were still absent, or a mock would swallow the calls that it should only watch.

/**
 * An optional dependency, or undefined if a catch-all mocker made it up. A fake that a test wrote
 * for the purpose is kept.
 * @param member One that every real provider has.
 * @internal
 */
export function unlessMock<Seam extends object>(
  given: Seam | undefined,
  member: keyof Seam,
): Seam | undefined {
  return given?.[member] === undefined || answersToAnyName(given) ? undefined : given;
}

/**
 * The app's `Clock`, or the system's where the app has none or only a catch-all mock.
 * @internal
 */
export function clockOrSystem(given: Clock | undefined): Clock {
  return unlessMock(given, 'now') ?? systemClock;
}

/** For a provider of which only the token is known. */
export function isMockOf(token: InjectionToken, given: unknown): boolean {
  if (Object(given) !== given) return false;
  if (answersToAnyName(given as object)) return true;
  if (typeof token === 'function') {
    if (given instanceof token) return false;
    // A mock generated from a class has its methods, but does not descend from it.
    if (Object.getOwnPropertyNames(token.prototype ?? {}).length > 1) return true;
  }
  const isPlain = Object.getPrototypeOf(given) === Object.prototype || typeof token === 'function';
  return isPlain && Reflect.ownKeys(given as object).length === 0;
}

function answersToAnyName(given: object): boolean {
  return Reflect.get(given, 'aMemberThatOnlyAMockHas') !== undefined;
}
