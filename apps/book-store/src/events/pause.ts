import type { Clock } from 'bookend/platform';

/** Milliseconds before a failed look at the database, or a failed send, is tried again. */
export const RETRY_DELAY = 500;

/** Waits without keeping the process alive. */
export function pause(clock: Clock, milliseconds: number): Promise<void> {
  return new Promise((resolve) => clock.afterInBackground(milliseconds, resolve));
}
