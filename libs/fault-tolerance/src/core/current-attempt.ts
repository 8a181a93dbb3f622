import { AsyncLocalStorage } from 'node:async_hooks';
import type { Attempt } from './call.js';

export const attempts = new AsyncLocalStorage<Attempt>();

/**
 * The attempt of the innermost decorated method that the running code works for.
 * @example
 * const reply = await fetch(url, { signal: currentAttempt().signal });
 */
export function currentAttempt(): Attempt {
  const attempt = attempts.getStore();
  if (attempt) return attempt;
  throw new Error('currentAttempt() works only within a method that a policy decorator guards');
}
