import { AsyncResource } from 'node:async_hooks';
import { setImmediate as settle } from 'node:timers/promises';
import { type CancelTimer, Clock } from './clock.js';
import { outsideRequest } from './outside-request.js';

interface Timer {
  readonly due: number;
  readonly callback: () => void;
}

/** A clock for tests: it moves only when told to. */
export class ManualClock extends Clock {
  private readonly timers = new Set<Timer>();

  constructor(private time = 0) {
    super();
  }

  get pendingTimers(): number {
    return this.timers.size;
  }

  now(): number {
    return this.time;
  }

  after(milliseconds: number, callback: () => void): CancelTimer {
    const timer = { due: this.time + milliseconds, callback: AsyncResource.bind(callback) };
    this.timers.add(timer);
    return () => void this.timers.delete(timer);
  }

  afterInBackground(milliseconds: number, callback: () => void): CancelTimer {
    return outsideRequest(() => this.after(milliseconds, callback));
  }

  /** Fires the timers that fall due, in order, letting promises settle after each. */
  async advance(milliseconds: number): Promise<void> {
    const end = this.time + milliseconds;
    await settle();
    for (let timer = this.earliest(); timer && timer.due <= end; timer = this.earliest()) {
      this.timers.delete(timer);
      this.time = timer.due;
      timer.callback();
      await settle();
    }
    this.time = end;
  }

  private earliest(): Timer | undefined {
    return [...this.timers].sort((a, b) => a.due - b.due)[0];
  }
}
