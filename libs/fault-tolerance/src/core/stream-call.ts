import { Observable, Subject, type Subscriber, takeUntil } from 'rxjs';
import { Call, CallAttempt, type CallOptions, type Done, NO_RESULT, type Work } from './call.js';
import { attempts } from './current-attempt.js';
import type { ResultPredicate } from './error-list.js';
import type { Step } from './policy.js';
import { streamOf } from './streams.js';

/** What a guard's policies make of a stream's values. */
export interface ValueJudges {
  /** A value that a retry or a fallback may replace. It ends the attempt, and is held back. */
  readonly isReplaced?: ResultPredicate;
  /** A value that counts against the breaker. The stream goes on. */
  readonly isFailure?: ResultPredicate;
}

/** An Observable that the work has given already. It serves the first subscriber's first attempt. */
export interface Begun {
  readonly stream: Observable<unknown>;
  /** The withdrawn attempt that gave it, whose signal the work may have taken. */
  readonly attempt?: CallAttempt;
}

/** One subscription to guarded work. An attempt lasts until the work's Observable ends. */
export class StreamCall extends Call {
  private begun: { readonly stream: Observable<unknown>; readonly by: CallAttempt } | undefined;
  private holdsValueBack = false;
  /** Ends the attempt or fallback under way, because the subscriber has gone. */
  private leaveCurrent: (() => void) | undefined;

  private constructor(
    work: Work<unknown>,
    options: CallOptions,
    private readonly judges: ValueJudges,
    private readonly subscriber: Subscriber<unknown>,
  ) {
    super(work, options, (reason) => subscriber.error(reason));
  }

  static observe(
    step: Step,
    judges: ValueJudges,
    work: Work<unknown>,
    options: CallOptions,
    begun?: Begun,
  ): Observable<unknown> {
    return new Observable((subscriber) => {
      options.signal?.throwIfAborted();
      const call = new StreamCall(work, options, judges, subscriber);
      if (begun) call.resume(begun);
      begun = undefined;
      call.run(step);
    });
  }

  perform(attempt: CallAttempt, done: Done): void {
    const { begun } = this;
    const source = begun?.by === attempt ? begun.stream : streamOf(() => this.work(attempt));
    attempts.run(attempt, () => this.follow(source, this.judges, done, attempt));
  }

  substitute(fallback: () => unknown, done: Done): void {
    this.follow(streamOf(fallback), {}, done);
  }

  private resume({ stream, attempt: earlier }: Begun): void {
    if (earlier) {
      this.attempt = new CallAttempt(this, earlier.number);
      this.attempt.isResumed = true;
      this.attempt.onAbort((reason) => earlier.abort(reason));
    }
    this.begun = { stream, by: this.attempt };
  }

  private run(step: Step): void {
    const { subscriber } = this;
    const { signal } = this.options;
    let hasEnded = false;
    // Added first, since a source may emit, and its subscriber leave, before `step` returns.
    subscriber.add(() => {
      if (hasEnded) return;
      if (this.leaveCurrent) this.leaveCurrent();
      else this.withdraw();
      this.attempt.abort(new DOMException('The subscriber has unsubscribed', 'AbortError'));
    });
    if (signal) subscriber.add(this.cancelOn(signal));
    if (subscriber.closed) return;
    step(this.attempt, (failed, outcome) => {
      hasEnded = !subscriber.closed;
      if (failed) return subscriber.error(outcome);
      if (this.holdsValueBack) subscriber.next(outcome);
      subscriber.complete();
    });
  }

  /** Passes a source's values on, and reports how it ends. */
  private follow(
    source: Observable<unknown>,
    { isReplaced, isFailure }: ValueJudges,
    done: Done,
    attempt?: CallAttempt,
  ): void {
    const stop = new Subject<void>();
    let isOver = false;
    let hasDelivered = false;
    let result: unknown = NO_RESULT;
    const end: Done = (failed, outcome) => {
      if (isOver) return;
      isOver = true;
      this.leaveCurrent = undefined;
      stop.next();
      done(failed, outcome);
    };
    this.holdsValueBack = false;
    this.leaveCurrent = () => {
      // `firstValueFrom` leaves as soon as it has its answer, and that is a success.
      if (!hasDelivered) this.withdraw();
      end(false, result);
    };
    attempt?.onAbort((reason) => end(true, reason));
    if (isOver) return;
    source.pipe(takeUntil(stop)).subscribe({
      next: (value) => {
        if (this.faults(isReplaced, value)) {
          this.holdsValueBack = true;
          return end(false, value);
        }
        if (this.faults(isFailure, value)) result = value;
        hasDelivered = true;
        this.subscriber.next(value);
      },
      error: (error) => end(true, error),
      complete: () => end(false, result),
    });
  }
}
