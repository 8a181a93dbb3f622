import type { Clock } from 'bookend/platform';
import { Reservoir } from './reservoir.js';
import { type Statistics, statisticsOf } from './statistics.js';

/** How values are spread. The count and sum are exact; the rest describes a recent sample. */
export class Histogram {
  private count = 0;
  private sum = 0;
  private readonly reservoir = new Reservoir();

  constructor(private readonly clock: Clock) {}

  update(value: number): void {
    if (!Number.isFinite(value)) {
      throw new RangeError(`A histogram takes finite numbers; got ${value}`);
    }
    this.count++;
    this.sum += value;
    this.reservoir.add(value, this.clock.now());
  }

  read(): { count: number; sum: number } & Statistics {
    return { count: this.count, sum: this.sum, ...statisticsOf(this.reservoir.values()) };
  }
}
