import { checkStep } from './instrument.js';

/** A total that only rises. */
export class Counter {
  private count = 0;

  inc(amount = 1): void {
    checkStep(amount);
    this.count += amount;
  }

  read(): number {
    return this.count;
  }
}
