import { AsyncResource } from 'node:async_hooks';
import type { Clock } from 'bookend/platform';
import type { CallAttempt } from './call.js';
import { BulkheadError } from './errors.js';
import { LinkedQueue } from './linked-queue.js';
import type { Done, Policy, Step } from './policy.js';

export interface BulkheadDefinition {
  readonly value: number;
  readonly waitingTaskQueue?: number;
}

export interface BulkheadEvents {
  arrived(accepted: boolean): void;
  waited(milliseconds: number): void;
  ran(milliseconds: number): void;
}

export class BulkheadPolicy implements Policy {
  running = 0;
  private readonly queue = new LinkedQueue<() => void>();

  constructor(
    private readonly name: string,
    private readonly definition: BulkheadDefinition,
    private readonly clock: Clock,
    private readonly events?: BulkheadEvents,
  ) {}

  get waiting(): number {
    return this.queue.size;
  }

  run(attempt: CallAttempt, next: Step, done: Done): void {
    const { value, waitingTaskQueue = 0 } = this.definition;
    if (this.running < value) {
      this.events?.arrived(true);
      this.events?.waited(0);
      this.start(attempt, next, done);
    } else if (this.waiting < waitingTaskQueue) {
      this.events?.arrived(true);
      this.enqueue(attempt, next, done);
    } else {
      this.events?.arrived(false);
      done(true, new BulkheadError(this.name, this.running, this.waiting));
    }
  }

  private start(attempt: CallAttempt, next: Step, done: Done): void {
    this.running++;
    const started = this.events ? this.clock.now() : 0;
    next(attempt, (failed, outcome) => {
      this.running--;
      this.events?.ran(this.clock.now() - started);
      this.queue.first?.item();
      done(failed, outcome);
    });
  }

  private enqueue(attempt: CallAttempt, next: Step, done: Done): void {
    const arrived = this.clock.now();
    // Another call frees the slot, but this one must run as part of its own caller's request.
    const context = new AsyncResource('bookend.Bulkhead');
    const leave = (): boolean => {
      const wasWaiting = this.queue.remove(place);
      if (wasWaiting) this.events?.waited(this.clock.now() - arrived);
      return wasWaiting;
    };
    const place = this.queue.add(() => {
      leave();
      context.runInAsyncScope(() => this.start(attempt, next, done));
    });
    attempt.onAbort((reason) => {
      if (leave()) done(true, reason);
    });
  }
}
