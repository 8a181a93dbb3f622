import type { ResultPredicate } from './error-list.js';

/** One try at the work. Each has its own signal, so a timeout aborts no other. */
export interface Attempt {
  /** 1 for the first try. */
  readonly number: number;
  /** Aborts when this attempt times out or the caller cancels. Made when first read. */
  readonly signal: AbortSignal;
  readonly aborted: boolean;
  /** Far cheaper than `signal`. Calls back at most once, and at once if already aborted. */
  onAbort(callback: (reason: unknown) => void): void;
}

/** What a guard runs, once for each attempt. */
export type Work<Result> = (attempt: Attempt) => Result | PromiseLike<Result>;

/** What one call through a guard may ask for. */
export interface CallOptions {
  /** Cancels the call: it rejects with the signal's reason, with no retry and no fallback. */
  readonly signal?: AbortSignal;
  /** False forbids retries of this call; a function allows them after some errors only. */
  readonly repeatable?: boolean | ((error: unknown) => boolean);
  /** Whether a failure is this caller's own. The breaker records it neither way. */
  readonly excuse?: (error: unknown) => boolean;
  /** Handed to the fallback. */
  readonly args?: readonly unknown[];
  /** Handed to the fallback. */
  readonly instance?: object;
}

/** Takes a step's outcome, exactly once: the error if `failed`, else the value. */
export type Done = (failed: boolean, outcome: unknown) => void;

/** The outcome of a stream that leaves no value to judge. */
export const NO_RESULT = Symbol('no result');

/** One use of a guard, across all its attempts. */
export abstract class Call {
  cancelled = false;
  /** It ended with neither success nor failure, so no metric counts it. */
  withdrawn = false;
  attempt: CallAttempt = new CallAttempt(this, 1);

  constructor(
    readonly work: Work<unknown>,
    readonly options: CallOptions,
    private readonly reject: (reason: unknown) => void,
  ) {}

  /** Runs the work for one attempt. */
  abstract perform(attempt: CallAttempt, done: Done): void;

  /** Runs a fallback in the work's place. */
  abstract substitute(fallback: () => unknown, done: Done): void;

  nextAttempt(): CallAttempt {
    return (this.attempt = new CallAttempt(this, this.attempt.number + 1));
  }

  /** Answers the caller now. The policies unwind when the work really ends. */
  cancel(reason: unknown): void {
    this.cancelled = true;
    this.reject(reason);
    this.attempt.abort(reason);
  }

  /** Runs a user's function on an error. If it throws, that ends the call, so the bug is seen. */
  consult<Answer>(ask: (error: unknown) => Answer, error: unknown): Answer | undefined {
    if (this.cancelled) return undefined;
    try {
      return ask(error);
    } catch (bug) {
      this.cancel(bug);
      return undefined;
    }
  }

  /** Whether a policy takes this result for a failure. */
  faults(isFailure: ResultPredicate | undefined, result: unknown): boolean {
    if (isFailure === undefined || result === NO_RESULT) return false;
    return Boolean(this.consult(isFailure, result));
  }

  protected withdraw(): void {
    this.cancelled = this.withdrawn = true;
  }

  /** Gives the function that stops listening. */
  protected cancelOn(signal: AbortSignal): () => void {
    const cancel = (): void => this.cancel(signal.reason);
    signal.addEventListener('abort', cancel, { once: true });
    return () => signal.removeEventListener('abort', cancel);
  }
}

export class CallAttempt implements Attempt {
  aborted = false;
  /** It carries on a withdrawn attempt, whose arrival the bulkhead has counted. */
  isResumed = false;
  private reason: unknown;
  private controller?: AbortController;
  private callbacks?: ((reason: unknown) => void)[];

  constructor(
    readonly call: Call,
    readonly number: number,
  ) {}

  get signal(): AbortSignal {
    this.controller ??= new AbortController();
    if (this.aborted) this.controller.abort(this.reason);
    return this.controller.signal;
  }

  onAbort(callback: (reason: unknown) => void): void {
    if (this.aborted) callback(this.reason);
    else (this.callbacks ??= []).push(callback);
  }

  abort(reason: unknown): void {
    if (this.aborted) return;
    this.aborted = true;
    this.reason = reason;
    this.controller?.abort(reason);
    for (const callback of this.callbacks ?? []) {
      try {
        callback(reason);
      } catch (bug) {
        this.call.cancel(bug);
      }
    }
  }
}
