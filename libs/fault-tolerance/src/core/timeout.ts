import type { Clock } from 'bookend/platform';
import type { CallAttempt, Done } from './call.js';
import { Deadlines } from './deadlines.js';
import { TimeoutError } from './errors.js';
import type { Policy, Step } from './policy.js';

export interface TimeoutDefinition {
  readonly value: number;
}

export interface TimeoutEvents {
  ended(timedOut: boolean, milliseconds: number): void;
}

export class TimeoutPolicy implements Policy {
  private readonly deadlines: Deadlines;

  constructor(
    private readonly name: string,
    private readonly definition: TimeoutDefinition,
    private readonly clock: Clock,
    private readonly events?: TimeoutEvents,
  ) {
    this.deadlines = new Deadlines(definition.value, clock);
  }

  run(attempt: CallAttempt, next: Step, done: Done): void {
    const started = this.clock.now();
    const deadline = this.deadlines.add(started, () => {
      const error = new TimeoutError(this.name, this.definition.value);
      this.events?.ended(true, this.clock.now() - started);
      attempt.abort(error);
      done(true, error);
    });
    next(attempt, (failed, outcome) => {
      if (!this.deadlines.remove(deadline)) return;
      if (!attempt.call.withdrawn) this.events?.ended(false, this.clock.now() - started);
      done(failed, outcome);
    });
  }
}
