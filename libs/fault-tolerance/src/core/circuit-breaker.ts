import type { Clock } from 'bookend/platform';
import type { CallAttempt } from './call.js';
import { type ErrorList, type ErrorPredicate, selectErrors } from './error-list.js';
import { CircuitBreakerOpenError } from './errors.js';
import { OutcomeWindow } from './outcome-window.js';
import type { Done, Policy, Step } from './policy.js';

export interface CircuitBreakerDefinition {
  readonly requestVolumeThreshold: number;
  readonly failureRatio: number;
  readonly delay: number;
  readonly successThreshold: number;
  readonly failOn: ErrorList;
  readonly skipOn: ErrorList;
}

type State =
  | { readonly name: 'closed'; readonly window: OutcomeWindow }
  | { readonly name: 'open'; readonly until: number }
  | { readonly name: 'halfOpen'; admitted: number; succeeded: number };

export type CircuitState = State['name'];

export interface CircuitBreakerEvents {
  ended(result: 'success' | 'failure' | 'circuitBreakerOpen'): void;
  moved(from: CircuitState, to: CircuitState): void;
}

export class CircuitBreakerPolicy implements Policy {
  private readonly isFailure: ErrorPredicate;
  private current: State;

  constructor(
    private readonly name: string,
    private readonly definition: CircuitBreakerDefinition,
    private readonly clock: Clock,
    private readonly events?: CircuitBreakerEvents,
    private readonly onMove?: CircuitBreakerEvents['moved'],
  ) {
    this.isFailure = selectErrors(definition.failOn, definition.skipOn);
    this.current = this.closed();
  }

  get state(): CircuitState {
    return this.current.name;
  }

  run(attempt: CallAttempt, next: Step, done: Done): void {
    if (this.current.name === 'open') {
      const remaining = this.current.until - this.clock.now();
      if (remaining > 0) return this.refuse(Math.ceil(remaining), done);
      this.moveTo({ name: 'halfOpen', admitted: 0, succeeded: 0 });
    }
    const state: State = this.current;
    if (state.name === 'halfOpen') {
      if (state.admitted === this.definition.successThreshold) return this.refuse(0, done);
      state.admitted++;
    }
    next(attempt, (failed, outcome) => {
      const { call } = attempt;
      const { excuse } = call.options;
      const isExcused = failed && excuse && call.consult(excuse, outcome);
      const isFailure = failed && !isExcused && Boolean(call.consult(this.isFailure, outcome));
      if (call.cancelled || isExcused) {
        // Such a call says nothing about the service, so another may take its trial.
        if (state.name === 'halfOpen') state.admitted--;
      } else {
        this.events?.ended(isFailure ? 'failure' : 'success');
        if (state === this.current) this.record(state, isFailure);
      }
      done(failed, outcome);
    });
  }

  private record(state: State, failed: boolean): void {
    const { failureRatio, successThreshold } = this.definition;
    if (state.name === 'closed') {
      state.window.record(failed);
      if (state.window.reaches(failureRatio)) this.moveTo(this.open());
    } else if (state.name === 'halfOpen') {
      if (failed) this.moveTo(this.open());
      else if (++state.succeeded === successThreshold) this.moveTo(this.closed());
    }
  }

  private refuse(retryAfter: number, done: Done): void {
    this.events?.ended('circuitBreakerOpen');
    done(true, new CircuitBreakerOpenError(this.name, retryAfter));
  }

  private moveTo(state: State): void {
    const from = this.current.name;
    this.current = state;
    this.events?.moved(from, state.name);
    this.onMove?.(from, state.name);
  }

  private closed(): State {
    return { name: 'closed', window: new OutcomeWindow(this.definition.requestVolumeThreshold) };
  }

  private open(): State {
    return { name: 'open', until: this.clock.now() + this.definition.delay };
  }
}
