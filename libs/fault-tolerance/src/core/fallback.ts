import type { CallAttempt, Done } from './call.js';
import {
  type ErrorList,
  type ErrorPredicate,
  type ResultPredicate,
  selectErrors,
} from './error-list.js';
import type { Policy, Step } from './policy.js';

/** What a fallback handler is told of the call that failed. */
export interface FallbackContext {
  /** The error, or the result that `applyOnResult` took for a failure. */
  readonly failure: unknown;
  /** The guard's name: `<class>/<method>` for a decorated method. */
  readonly method: string;
  readonly args: readonly unknown[];
  /** The object whose decorated method failed. */
  readonly instance: object | undefined;
}

/** Gives the answer in place of failed work. For work that gives an Observable, it may give one too. */
export type FallbackHandler<Result = unknown> = (
  context: FallbackContext,
) => Result | PromiseLike<Result>;

export interface FallbackDefinition {
  readonly value: FallbackHandler;
  readonly applyOn: ErrorList;
  readonly skipOn: ErrorList;
  readonly applyOnResult?: ResultPredicate;
}

export interface FallbackEvents {
  ended(failed: boolean, applied: boolean): void;
}

export class FallbackPolicy implements Policy {
  private readonly applies: ErrorPredicate;

  constructor(
    private readonly name: string,
    private readonly definition: FallbackDefinition,
    private readonly events?: FallbackEvents,
  ) {
    this.applies = selectErrors(definition.applyOn, definition.skipOn);
  }

  run(attempt: CallAttempt, next: Step, done: Done): void {
    const { call } = attempt;
    next(attempt, (failed, outcome) => {
      const applies = failed
        ? call.consult(this.applies, outcome)
        : call.faults(this.definition.applyOnResult, outcome);
      if (!applies) {
        if (!call.withdrawn) this.events?.ended(failed, false);
        return done(failed, outcome);
      }
      const { args = [], instance } = call.options;
      const context = { failure: outcome, method: this.name, args, instance };
      const { value: handler } = this.definition;
      call.substitute(
        () => handler(context),
        (failedToo, substitute) => {
          if (!call.withdrawn) this.events?.ended(failedToo, true);
          done(failedToo, substitute);
        },
      );
    });
  }
}
