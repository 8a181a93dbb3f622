import type { CancelTimer, Clock } from 'bookend/platform';
import { overloaded } from './problems.js';

export interface TurnsOptions {
  /** How many may have a turn at once. */
  readonly parallel: number;
  /** How many may wait. Default: any number. */
  readonly capacity?: number;
  /** Milliseconds after which one who waits is refused. */
  readonly patience: number;
  readonly clock: Clock;
}

interface Waiter {
  readonly key: unknown;
  readonly admit: () => void;
  readonly cancelRefusal: CancelTimer;
}

/** Lets a few in at a time, in the order of arrival. Two with the same key are never in together. */
export class Turns {
  private readonly keysInside = new Set<unknown>();
  private readonly waiting = new Set<Waiter>();

  constructor(private readonly options: TurnsOptions) {}

  get isAwaited(): boolean {
    return this.waiting.size > 0;
  }

  async run<Result>(work: () => Promise<Result>, key?: unknown): Promise<Result> {
    const end = await this.take(key);
    try {
      return await work();
    } finally {
      end();
    }
  }

  /** Gives the function that ends the turn. Call it once. */
  take(key: unknown = {}): Promise<() => void> {
    const { capacity = Infinity, patience, clock } = this.options;
    const end = (): void => this.end(key);
    if (this.tryToEnter(key)) return Promise.resolve(end);
    if (this.waiting.size >= capacity) return Promise.reject(overloaded());
    return new Promise((resolve, reject) => {
      const cancelRefusal = clock.after(patience, () => {
        this.waiting.delete(waiter);
        reject(overloaded());
      });
      const waiter = { key, cancelRefusal, admit: () => resolve(end) };
      this.waiting.add(waiter);
    });
  }

  private tryToEnter(key: unknown): boolean {
    if (this.keysInside.size >= this.options.parallel || this.keysInside.has(key)) return false;
    this.keysInside.add(key);
    return true;
  }

  private end(key: unknown): void {
    this.keysInside.delete(key);
    for (const waiter of this.waiting) {
      if (!this.tryToEnter(waiter.key)) continue;
      this.waiting.delete(waiter);
      waiter.cancelRefusal();
      return waiter.admit();
    }
  }
}
