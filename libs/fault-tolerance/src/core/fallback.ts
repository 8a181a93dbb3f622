import type { CallAttempt } from './call.js';
import { type ErrorList, type ErrorPredicate, selectErrors } from './error-list.js';
import { type Done, type Policy, settle, type Step } from './policy.js';

export interface FallbackContext {
  readonly failure: unknown;
  /** The guard's name: `<class>/<method>` for a decorated method. */
  readonly method: string;
  readonly args: readonly unknown[];
  /** The object whose decorated method failed. */
  readonly instance: object | undefined;
}

export type FallbackHandler<Result = unknown> = (
  context: FallbackContext,
) => Result | PromiseLike<Result>;

export interface FallbackDefinition {
  readonly value: FallbackHandler;
  readonly applyOn: ErrorList;
  readonly skipOn: ErrorList;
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
      if (!failed || !call.consult(this.applies, outcome)) {
        this.events?.ended(failed, false);
        return done(failed, outcome);
      }
      const { args = [], instance } = call.options;
      const context = { failure: outcome, method: this.name, args, instance };
      settle(this.definition.value, context, (failedToo, substitute) => {
        this.events?.ended(failedToo, true);
        done(failedToo, substitute);
      });
    });
  }
}
