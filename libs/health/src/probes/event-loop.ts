import { monitorEventLoopDelay } from 'node:perf_hooks';
import { figure } from './figure.js';

const RESOLUTION = 20;
const WINDOW = 5000;

/** The longest stall in this window and the one before, so that every poller sees the same stall. */
export const eventLoop = figure(
  { unit: 'ms', warning: '200', critical: '1000' },
  ({ clock, closed }) => {
    const delays = monitorEventLoopDelay({ resolution: RESOLUTION });
    let previousMax = 0;
    const nextWindow = (): void => {
      previousMax = delays.max;
      delays.reset();
      cancel = clock.afterInBackground(WINDOW, nextWindow);
    };
    let cancel = clock.afterInBackground(WINDOW, nextWindow);
    delays.enable();
    closed.addEventListener('abort', () => {
      cancel();
      delays.disable();
    });
    // The histogram holds nanoseconds between samples, the wait for each included.
    return () => ({ value: Math.max(0, Math.max(previousMax, delays.max) / 1e6 - RESOLUTION) });
  },
);
