import type { Clock } from 'bookend/platform';
import { checkStep } from './instrument.js';
import { type RateReading, Rates } from './rates.js';

/** How often something happens: overall, and averaged over 1, 5 and 15 minutes. */
export class Meter {
  private readonly rates: Rates;

  constructor(private readonly clock: Clock) {
    this.rates = new Rates(clock.now());
  }

  mark(events = 1): void {
    checkStep(events);
    this.rates.add(events, this.clock.now());
  }

  /**
   * Takes back the last `mark()`, before any scrape can have seen it.
   * @internal
   */
  retract(): void {
    this.rates.retract();
  }

  read(): RateReading {
    return this.rates.read(this.clock.now());
  }
}
