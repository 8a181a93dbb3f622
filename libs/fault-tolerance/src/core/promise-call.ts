import type { Observable } from 'rxjs';
import { Call, type CallAttempt, type CallOptions, type Done, type Work } from './call.js';
import type { Step } from './policy.js';
import { asStream, isReadOnlyStream, isStream } from './streams.js';

export interface PromiseCallOptions extends CallOptions {
  /**
   * Where the work gives an Observable, its real work is yet to come. The call is then withdrawn,
   * and answers with what this makes of the Observable.
   */
  readonly onStream?: (stream: Observable<unknown>, attempt: CallAttempt) => unknown;
  /** The caller awaits an Observable, so a fallback's plain value is put in one. */
  readonly expectsStream?: boolean;
}

/** A call that starts at once and has one outcome. */
export class PromiseCall extends Call {
  declare readonly options: PromiseCallOptions;

  static run(step: Step, work: Work<unknown>, options: PromiseCallOptions): Promise<unknown> {
    return new Promise((resolve, reject) => {
      const { signal } = options;
      signal?.throwIfAborted();
      const call = new PromiseCall(work, options, reject);
      const stopListening = signal && call.cancelOn(signal);
      step(call.attempt, (failed, outcome) => {
        stopListening?.();
        if (failed) reject(outcome);
        else resolve(outcome);
      });
    });
  }

  perform(attempt: CallAttempt, done: Done): void {
    const result = resultOf(this.work, attempt);
    const { onStream } = this.options;
    if (onStream && isStream(result)) return this.handOver(result, attempt, done);
    Promise.resolve(result).then(
      (value) => {
        if (onStream && isReadOnlyStream(value)) this.handOver(value, attempt, done);
        else done(false, value);
      },
      (error) => done(true, error),
    );
  }

  substitute(fallback: () => unknown, done: Done): void {
    Promise.resolve(resultOf(fallback, undefined)).then(
      (value) => done(false, this.options.expectsStream ? asStream(value) : value),
      (error) => done(true, error),
    );
  }

  private handOver(stream: Observable<unknown>, attempt: CallAttempt, done: Done): void {
    if (attempt.aborted) return done(false, stream);
    this.withdraw();
    done(false, this.options.onStream?.(stream, attempt));
  }
}

function resultOf<Input>(work: (input: Input) => unknown, input: Input): unknown {
  try {
    return work(input);
  } catch (error) {
    return Promise.reject(error);
  }
}
