import { setMaxListeners } from 'node:events';
import type { Clock } from 'bookend/platform';

/** Returns a function that stops listening. A whole batch may share one signal, which is no leak. */
export function onAbort(signal: AbortSignal, listener: () => void): () => void {
  setMaxListeners(Infinity, signal);
  signal.addEventListener('abort', listener);
  return () => signal.removeEventListener('abort', listener);
}

/** Resolves after the time, or as soon as `signal` aborts. */
export function pause(clock: Clock, milliseconds: number, signal: AbortSignal): Promise<void> {
  if (signal.aborted) return Promise.resolve();
  return new Promise((resolve) => {
    const end = (): void => {
      cancel();
      stopListening();
      resolve();
    };
    const cancel = clock.after(milliseconds, end);
    const stopListening = onAbort(signal, end);
  });
}

/** Waits for the work to settle, either way, but no longer than the time. Says whether it did. */
export function within(
  clock: Clock,
  milliseconds: number,
  work: Promise<unknown>,
): Promise<boolean> {
  return new Promise((resolve) => {
    const cancel = clock.after(milliseconds, () => resolve(false));
    const settled = (): void => {
      cancel();
      resolve(true);
    };
    work.then(settled, settled);
  });
}

/** Doubles with each failure, from `first` up to `longest`. */
export function backoff(failures: number, first: number, longest: number): number {
  return Math.min(first * 2 ** Math.min(failures - 1, 30), longest);
}

/** Counts the work under way, and tells when there is none. */
export class Workload {
  size = 0;
  private waiters: (() => void)[] = [];

  add(): void {
    this.size++;
  }

  remove(): void {
    if (--this.size > 0 || this.waiters.length === 0) return;
    for (const waiter of this.waiters.splice(0)) waiter();
  }

  async idle(): Promise<void> {
    if (this.size > 0) await new Promise<void>((resolve) => this.waiters.push(resolve));
  }
}
