import type { Clock } from 'bookend/platform';
import type { CallAttempt, Done } from './call.js';
import {
  type ErrorList,
  type ErrorPredicate,
  type ResultPredicate,
  selectErrors,
} from './error-list.js';
import { CircuitBreakerOpenError } from './errors.js';
import { OutcomeWindow } from './outcome-window.js';
import type { Policy, Step } from './policy.js';

export interface CircuitBreakerDefinition {
  readonly requestVolumeThreshold: number;
  readonly failureRatio: number;
  readonly delay: number;
  readonly successThreshold: number;
  readonly failOn: ErrorList;
  readonly skipOn: ErrorList;
  readonly failOnResult?: ResultPredicate;
}

type State =
  | { readonly name: 'closed'; readonly window: OutcomeWindow }
  | { readonly name: 'open'; readonly until: number }
  | { readonly name: 'halfOpen'; admitted: number; succeeded: number };

/** A breaker lets calls through when `closed`, none when `open`, and trials when `halfOpen`. */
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
    readonly definition: CircuitBreakerDefinition,
    private readonly clock: Clock,
    private readonly events?: CircuitBreakerEvents,
    private readonly onMove?: CircuitBreakerEvents['moved'],
  ) {
    this.isFailure = selectErrors(definition.failOn, definition.skipOn);
    this.current = this.closed();
  }

  /** As the latest call left it. */
  get state(): CircuitState {
    return this.current.name;
  }

  /** As a call would find it now: past its delay, an open breaker admits a trial. */
  get stateForNextCall(): CircuitState {
    const { current } = this;
    return current.name === 'open' && current.until <= this.clock.now() ? 'halfOpen' : current.name;
  }

  get isRefusing(): boolean {
    const { current } = this;
    if (current.name === 'halfOpen') return current.admitted === this.definition.successThreshold;
    return this.stateForNextCall === 'open';
  }

  /** Closes it and forgets its records. The results of calls under way are ignored. */
  reset(): void {
    if (this.current.name === 'closed') this.current = this.closed();
    else this.moveTo(this.closed());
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
      const isFailure = failed
        ? !isExcused && Boolean(call.consult(this.isFailure, outcome))
        : call.faults(this.definition.failOnResult, outcome);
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
