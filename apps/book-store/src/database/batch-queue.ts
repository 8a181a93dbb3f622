import { type Clock, outsideRequest } from 'bookend/platform';
import { overloaded } from './problems.js';

export interface BatchQueueOptions<Item, Result> {
  /** Answers each item in its place. An `Error` there fails that item alone. */
  run(items: Item[]): Promise<(Result | Error)[]>;
  readonly batchSize: number;
  /** How many batches may run at once. */
  readonly parallel: number;
  /** How many items may wait. */
  readonly capacity: number;
  /** Milliseconds after which a waiting item is refused, not run. */
  readonly patience: number;
  readonly clock: Clock;
}

interface Waiter<Item, Result> {
  readonly item: Item;
  readonly deadline: number;
  resolve(result: Result): void;
  reject(error: unknown): void;
}

/**
 * Items that arrive in one turn of the event loop, or while earlier ones run, are run together.
 * None joins a batch that has started, so no answer is older than its request.
 */
export class BatchQueue<Item, Result> {
  private readonly waiting: Waiter<Item, Result>[] = [];
  private workers = 0;

  constructor(private readonly options: BatchQueueOptions<Item, Result>) {}

  add(item: Item): Promise<Result> {
    const { capacity, parallel, patience, clock } = this.options;
    if (this.waiting.length >= capacity) return Promise.reject(overloaded());
    if (this.workers < parallel) {
      this.workers++;
      outsideRequest(() => setImmediate(() => void this.work()));
    }
    return new Promise((resolve, reject) => {
      this.waiting.push({ item, deadline: clock.now() + patience, resolve, reject });
    });
  }

  private async work(): Promise<void> {
    for (let batch = this.nextBatch(); batch.length > 0; batch = this.nextBatch()) {
      try {
        const results = await this.options.run(batch.map(({ item }) => item));
        batch.forEach((waiter, place) => {
          const result = results[place] as Result | Error;
          if (result instanceof Error) waiter.reject(result);
          else waiter.resolve(result);
        });
      } catch (error) {
        for (const waiter of batch) waiter.reject(error);
      }
    }
    this.workers--;
  }

  private nextBatch(): Waiter<Item, Result>[] {
    const now = this.options.clock.now();
    while (this.waiting[0] && this.waiting[0].deadline < now) {
      this.waiting.shift()?.reject(overloaded());
    }
    return this.waiting.splice(0, this.options.batchSize);
  }
}
