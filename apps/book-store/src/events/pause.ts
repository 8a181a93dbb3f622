import type { Clock } from 'bookend/platform';

/** Waits without keeping the process alive. */
export function pause(clock: Clock, milliseconds: number): Promise<void> {
  return new Promise((resolve) => clock.afterInBackground(milliseconds, resolve));
}
