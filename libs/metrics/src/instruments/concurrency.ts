import type { Clock } from 'bookend/platform';

const MINUTE = 60_000;

type Extremes = { min: number; max: number };

/** A concurrent gauge: how many are in progress, and the extremes of the last whole clock minute. */
export class Concurrency {
  private current = 0;
  private minute: number;
  private thisMinute: Extremes = { min: 0, max: 0 };
  private lastMinute: Extremes = { min: 0, max: 0 };

  constructor(private readonly clock: Clock) {
    this.minute = Math.floor(clock.now() / MINUTE);
  }

  inc(): void {
    this.catchUp();
    this.thisMinute.max = Math.max(this.thisMinute.max, ++this.current);
  }

  dec(): void {
    this.catchUp();
    this.thisMinute.min = Math.min(this.thisMinute.min, --this.current);
  }

  read(): { current: number } & Extremes {
    this.catchUp();
    return { current: this.current, ...this.lastMinute };
  }

  private catchUp(): void {
    const minute = Math.floor(this.clock.now() / MINUTE);
    if (minute === this.minute) return;
    const unchanged = { min: this.current, max: this.current };
    this.lastMinute = minute === this.minute + 1 ? this.thisMinute : unchanged;
    this.thisMinute = { ...unchanged };
    this.minute = minute;
  }
}
