import { isObservable, type Observable } from 'rxjs';

/**
 * Runs `work`, then `done`: at once when it returns or throws, or later when its promise settles.
 * The promise handed back is the derived one, so a rejection that nobody handles is still reported.
 * An Observable has done nothing yet, so it goes to `deferred` in place of a call of `done`.
 */
export function whenSettled<Result>(
  work: () => Result,
  done: () => void,
  deferred: (source: Observable<unknown>) => Observable<unknown>,
): Result {
  let result: Result;
  try {
    result = work();
  } catch (error) {
    done();
    throw error;
  }
  if (!(result instanceof Promise)) return settle(result, done, deferred) as Result;
  // Promise.finally would cost two more promises a call.
  return result.then(
    (value: unknown) => settle(value, done, deferred),
    (error: unknown) => {
      done();
      throw error;
    },
  ) as Result;
}

function settle(
  value: unknown,
  done: () => void,
  deferred: (source: Observable<unknown>) => Observable<unknown>,
): unknown {
  if (isObservable(value)) return deferred(value);
  done();
  return value;
}
