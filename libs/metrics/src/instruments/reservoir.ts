const CAPACITY = 1028;
const DECAY_PER_MILLISECOND = 0.015 / 1000;

export interface WeightedValue {
  readonly value: number;
  readonly weight: number;
}

interface Sample {
  readonly value: number;
  readonly logWeight: number;
  readonly priority: number;
}

/**
 * A sample of fixed size that favours recent values: priority sampling under forward decay.
 * Weights grow exponentially with time, so they are held as logarithms and never need rescaling.
 */
export class Reservoir {
  /** A binary heap, lowest priority first. */
  private readonly heap: Sample[] = [];
  /** The highest priority turned away so far. */
  private threshold = -Infinity;

  constructor(private readonly random: () => number = Math.random) {}

  add(value: number, now: number): void {
    const logWeight = now * DECAY_PER_MILLISECOND;
    const priority = logWeight - Math.log(1 - this.random());
    const lowest = this.heap[0];
    if (!lowest || this.heap.length < CAPACITY) {
      this.push({ value, logWeight, priority });
      return;
    }
    this.threshold = Math.max(this.threshold, Math.min(priority, lowest.priority));
    if (priority > lowest.priority) this.replaceLowest({ value, logWeight, priority });
  }

  /** In rising order of value. The weights add up to 1. */
  values(): WeightedValue[] {
    // A survivor also stands for those turned away, so it weighs at least the threshold.
    const logWeightOf = (sample: Sample): number => Math.max(sample.logWeight, this.threshold);
    const heaviest = Math.max(...this.heap.map(logWeightOf));
    const weightOf = (sample: Sample): number => Math.exp(logWeightOf(sample) - heaviest);
    const total = this.heap.reduce((sum, sample) => sum + weightOf(sample), 0);
    return this.heap
      .map((sample) => ({ value: sample.value, weight: weightOf(sample) / total }))
      .sort((a, b) => a.value - b.value);
  }

  private push(sample: Sample): void {
    let index = this.heap.length;
    while (index > 0) {
      const parentIndex = (index - 1) >> 1;
      const parent = this.heap[parentIndex];
      if (!parent || parent.priority <= sample.priority) break;
      this.heap[index] = parent;
      index = parentIndex;
    }
    this.heap[index] = sample;
  }

  private replaceLowest(sample: Sample): void {
    let index = 0;
    for (;;) {
      const left = 2 * index + 1;
      const childIndex = this.priorityAt(left + 1) < this.priorityAt(left) ? left + 1 : left;
      const child = this.heap[childIndex];
      if (!child || child.priority >= sample.priority) break;
      this.heap[index] = child;
      index = childIndex;
    }
    this.heap[index] = sample;
  }

  private priorityAt(index: number): number {
    return this.heap[index]?.priority ?? Infinity;
  }
}
