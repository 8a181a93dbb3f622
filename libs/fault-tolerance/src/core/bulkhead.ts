import { AsyncResource } from 'node:async_hooks';
import type { Clock } from 'bookend/platform';
import type { CallAttempt, Done } from './call.js';
import { BulkheadError } from './errors.js';
import { LinkedQueue } from './linked-queue.js';
import type { Policy, Step } from './policy.js';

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
  private isAdmitting = false;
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

  get isFull(): boolean {
    return this.running >= this.definition.value;
  }

  run(attempt: CallAttempt, next: Step, done: Done): void {
    const { waitingTaskQueue = 0 } = this.definition;
    const events = attempt.isResumed ? undefined : this.events;
    if (!this.isFull) {
      events?.arrived(true);
      events?.waited(0);
      this.start(attempt, next, done);
    } else if (this.waiting < waitingTaskQueue) {
      events?.arrived(true);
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
      if (!attempt.call.withdrawn) this.events?.ran(this.clock.now() - started);
      if (this.queue.first) this.admitWaiting();
      done(failed, outcome);
    });
  }

  /** A loop, since Observables can end as they start, and a long queue of them would nest deeply. */
  private admitWaiting(): void {
    if (this.isAdmitting) return;
    this.isAdmitting = true;
    while (this.queue.first && !this.isFull) this.queue.first.item();
    this.isAdmitting = false;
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
