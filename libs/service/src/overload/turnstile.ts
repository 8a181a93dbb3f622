import { AsyncResource } from 'node:async_hooks';

export const PER_TURN = 64;
/** Only pipelining or a vast crowd gets this far, and then memory matters more than pace. */
export const MAX_WAITING = 4096;

/**
 * Keeps each turn of the event loop short, by letting only so much work start in it. Node accepts
 * one connection a turn, and hears from the database once a turn. With thousands of busy callers,
 * a probe would wait for many seconds to connect, and refusing work would leave no time to do any.
 */
export class Turnstile {
  private readonly waiting: (() => void)[] = [];
  private allowance = PER_TURN;
  private nextAllowance = PER_TURN;
  private isTurning = false;

  /** Runs `work` now or, in its order, in a later turn. */
  pass(work: () => void): void {
    this.keepTurning();
    if (this.allowance-- > 0 || this.waiting.length >= MAX_WAITING) work();
    else this.waiting.push(AsyncResource.bind(work));
  }

  /** Makes the next turn as short as can be, for when more connections may be waiting. */
  hurry(): void {
    this.nextAllowance = 1;
    this.keepTurning();
  }

  private keepTurning(): void {
    if (this.isTurning) return;
    this.isTurning = true;
    setImmediate(() => this.turn());
  }

  private turn(): void {
    const due = this.waiting.splice(0, this.nextAllowance);
    this.allowance = this.nextAllowance - due.length;
    this.nextAllowance = PER_TURN;
    this.isTurning = false;
    if (this.allowance < PER_TURN) this.keepTurning();
    for (const work of due) work();
  }
}
