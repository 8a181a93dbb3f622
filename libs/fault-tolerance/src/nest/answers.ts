import { isAsyncMethod } from 'bookend/platform';
import { type Observable, observable } from 'rxjs';
import type { Work } from '../core/call.js';
import type { PromiseCallOptions } from '../core/promise-call.js';
import { isReadOnlyStream, isStream, streamOf } from '../core/streams.js';
import type { PolicyGuard } from '../guard.js';

export type AnswerKind = 'promise' | 'observable';

/** What the `async` keyword, or the return type that the compiler recorded, says of a method. */
export function declaredKind(owner: object, name: string, method: unknown): AnswerKind | undefined {
  // Another library's wrapper hides the keyword, but then the compiler records the return type.
  const type: unknown = Reflect.getOwnMetadata('design:returntype', owner, name);
  if (isAsyncMethod(method) || type === Promise) return 'promise';
  return typeof type === 'function' && isReadOnlyStream(type.prototype) ? 'observable' : undefined;
}

/**
 * Answers the calls of one method in its own kind. An open breaker must answer without running the
 * method, so where the kind is not declared, it is learnt from the first call that returns.
 */
export class Answers {
  private kind: AnswerKind | undefined;
  private promisesStreams = false;

  constructor(private readonly declared: AnswerKind | undefined) {
    this.kind = declared;
  }

  give(
    guard: PolicyGuard<unknown>,
    work: Work<unknown>,
    args: unknown[],
    instance: object,
  ): unknown {
    if (this.kind === 'observable') return guard.observe(work, { args, instance });
    let guarded: Observable<unknown> | undefined;
    const options: PromiseCallOptions = {
      args,
      instance,
      expectsStream: this.promisesStreams,
      onStream: (stream, attempt) => {
        this.promisesStreams = true;
        return (guarded = guard.observe(work, options, { stream, attempt }));
      },
    };
    const promise = guard.execute(this.kind ? work : this.learningFrom(work), options);
    if (guarded && !this.declared) {
      this.kind = 'observable';
      return guarded;
    }
    return this.kind ? promise : subscribable(promise);
  }

  private learningFrom(work: Work<unknown>): Work<unknown> {
    return (attempt) => {
      const result = work(attempt);
      this.kind = isStream(result) ? 'observable' : 'promise';
      return result;
    };
  }
}

/** A method that has only ever thrown has shown no kind, so its answer serves callers of both. */
function subscribable(promise: Promise<unknown>): Promise<unknown> {
  // A plain copy, since RxJS would take the promise below for the Observable that it leads to.
  const plain = promise.then();
  // A subscriber may come after the failure, and must not find the process ended by it.
  plain.catch(() => {});
  const stream = streamOf(() => plain);
  return Object.assign(promise, {
    subscribe: stream.subscribe.bind(stream),
    pipe: stream.pipe.bind(stream),
    forEach: stream.forEach.bind(stream),
    [observable]: () => stream,
  });
}
