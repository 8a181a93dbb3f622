import { AsyncResource } from 'node:async_hooks';
import type { Clock } from 'bookend/platform';
import { LinkedQueue, type Place } from './linked-queue.js';

/** Node fires a timer of more milliseconds than this at once. */
export const LONGEST_TIMER = 2 ** 31 - 1;

interface Deadline {
  readonly due: number;
  readonly expire: () => void;
  /** The timer is shared, but a retry or fallback must run as part of its own caller's request. */
  readonly context: AsyncResource;
}

// Holds the process open while any deadline is pending, which is far cheaper than a timer each.
const keepAlive = setInterval(() => {}, LONGEST_TIMER).unref();
let pendingInProcess = 0;

/** Deadlines of one length fall due in the order they were set, so one timer serves them all. */
export class Deadlines {
  private readonly pending = new LinkedQueue<Deadline>();
  private timerIsSet = false;

  constructor(
    private readonly length: number,
    private readonly clock: Clock,
  ) {}

  add(now: number, expire: () => void): Place<Deadline> {
    if (pendingInProcess++ === 0) keepAlive.ref();
    if (!this.timerIsSet) this.setTimer(this.length);
    const context = new AsyncResource('bookend.Timeout');
    return this.pending.add({ due: now + this.length, expire, context });
  }

  /** False if it has already expired. */
  remove(place: Place<Deadline>): boolean {
    if (!this.pending.remove(place)) return false;
    if (--pendingInProcess === 0) keepAlive.unref();
    return true;
  }

  private setTimer(milliseconds: number): void {
    this.timerIsSet = true;
    this.clock.afterInBackground(milliseconds, () => this.expireDue());
  }

  private expireDue(): void {
    const now = this.clock.now();
    for (let place = this.pending.first; place; place = this.pending.first) {
      const { due, context, expire } = place.item;
      if (due > now) return this.setTimer(Math.ceil(due - now));
      this.remove(place);
      context.runInAsyncScope(expire);
    }
    this.timerIsSet = false;
  }
}
