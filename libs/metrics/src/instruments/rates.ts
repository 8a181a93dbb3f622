const TICK_SECONDS = 5;
const TICK = TICK_SECONDS * 1000;

export type RateReading = {
  count: number;
  meanRate: number;
  oneMinRate: number;
  fiveMinRate: number;
  fifteenMinRate: number;
};

class MovingAverage {
  value: number | undefined;
  private readonly keptPerTick: number;

  constructor(minutes: number) {
    this.keptPerTick = Math.exp(-TICK_SECONDS / (60 * minutes));
  }

  tick(rate: number, idleTicksAfter: number): void {
    const averaged = rate + ((this.value ?? rate) - rate) * this.keptPerTick;
    this.value = averaged * this.keptPerTick ** idleTicksAfter;
  }
}

/** Events a second. The five-second ticks are made up for on the next use, so there is no timer. */
export class Rates {
  private count = 0;
  private countAtLastTick = 0;
  private nextTick: number;
  private readonly one = new MovingAverage(1);
  private readonly five = new MovingAverage(5);
  private readonly fifteen = new MovingAverage(15);

  constructor(private readonly start: number) {
    this.nextTick = start + TICK;
  }

  add(events: number, now: number): void {
    if (now >= this.nextTick) this.catchUp(now);
    this.count += events;
  }

  retract(): void {
    this.count--;
  }

  read(now: number): RateReading {
    if (now >= this.nextTick) this.catchUp(now);
    const seconds = (now - this.start) / 1000;
    return {
      count: this.count,
      meanRate: seconds > 0 ? this.count / seconds : 0,
      oneMinRate: this.one.value ?? 0,
      fiveMinRate: this.five.value ?? 0,
      fifteenMinRate: this.fifteen.value ?? 0,
    };
  }

  private catchUp(now: number): void {
    const idleTicks = Math.floor((now - this.nextTick) / TICK);
    const rate = (this.count - this.countAtLastTick) / TICK_SECONDS;
    for (const average of [this.one, this.five, this.fifteen]) average.tick(rate, idleTicks);
    this.countAtLastTick = this.count;
    this.nextTick += (idleTicks + 1) * TICK;
  }
}
