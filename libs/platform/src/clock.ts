import { outsideRequest } from './outside-request.js';

/** Stops a timer that has not fired yet. */
export type CancelTimer = () => void;

/** Time as a dependency. Provide it to a Nest app under this token to replace the real one. */
export abstract class Clock {
  /** Milliseconds since 1970. Monotonic, so right for intervals; it ignores clock corrections. */
  abstract now(): number;
  abstract after(milliseconds: number, callback: () => void): CancelTimer;
  /** Like `after`, but never keeps the process alive, and calls back outside any request. */
  abstract afterInBackground(milliseconds: number, callback: () => void): CancelTimer;
}

const { timeOrigin } = performance;

/** The real time, which the libraries use where an app provides no `Clock`. */
export const systemClock: Clock = {
  now: () => timeOrigin + performance.now(),
  after(milliseconds, callback) {
    const timer = setTimeout(callback, milliseconds);
    return () => clearTimeout(timer);
  },
  afterInBackground(milliseconds, callback) {
    const timer = outsideRequest(() => setTimeout(callback, milliseconds).unref());
    return () => clearTimeout(timer);
  },
};
