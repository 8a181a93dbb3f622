import { checkStep } from './instrument.js';

/** A total that only rises. */
export class Counter {
  private count = 0;

  inc(amount = 1): void {
    checkStep(amount);
    this.count += amount;
  }

  /**
   * Takes back the last `inc()`, before any scrape can have seen it.
   * @internal
   */
  retract(): void {
    this.count--;
  }

  read(): number {
    return this.count;
  }
}
