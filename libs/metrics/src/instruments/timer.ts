import type { Clock } from 'bookend/platform';
import type { Observable } from 'rxjs';
import { checkStep } from './instrument.js';
import { perSubscription } from './per-subscription.js';
import { type RateReading, Rates } from './rates.js';
import { Reservoir } from './reservoir.js';
import { type Statistics, statisticsOf } from './statistics.js';
import { whenSettled } from './when-settled.js';

/** How long something takes, and how often it happens. It reads in the unit it was declared with. */
export class Timer {
  private elapsedTime = 0;
  private readonly rates: Rates;
  private readonly reservoir = new Reservoir();

  constructor(
    private readonly clock: Clock,
    private readonly unitsPerMillisecond: number,
  ) {
    this.rates = new Rates(clock.now());
  }

  /**
   * Times `work` until it returns or throws, or until the promise that it returns settles. Where
   * it gives an Observable, each subscription is timed until it ends.
   */
  time<Result>(work: () => Result): Result {
    const start = this.clock.now();
    return whenSettled(
      work,
      () => this.recordSince(start),
      (source) => this.timeSubscriptions(source, this.clock.now() - start),
    );
  }

  /** Records a duration that was measured elsewhere. */
  update(milliseconds: number): void {
    checkStep(milliseconds);
    this.record(milliseconds, this.clock.now());
  }

  read(): RateReading & { elapsedTime: number } & Statistics {
    return {
      ...this.rates.read(this.clock.now()),
      elapsedTime: this.elapsedTime,
      ...statisticsOf(this.reservoir.values()),
    };
  }

  /** The time that it took to make the Observable counts towards the first. */
  private timeSubscriptions(source: Observable<unknown>, making: number): Observable<unknown> {
    let unrecorded = making;
    return perSubscription(source, () => {
      const start = this.clock.now() - unrecorded;
      unrecorded = 0;
      return { end: () => this.recordSince(start) };
    });
  }

  private recordSince(start: number): void {
    const now = this.clock.now();
    this.record(now - start, now);
  }

  private record(milliseconds: number, now: number): void {
    const duration = milliseconds * this.unitsPerMillisecond;
    this.elapsedTime += duration;
    this.rates.add(1, now);
    this.reservoir.add(duration, now);
  }
}
