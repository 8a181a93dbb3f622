/**
 * Runs `work`, then `done`: at once when it returns or throws, or later when its promise settles.
 * The promise handed back is the derived one, so a rejection that nobody handles is still reported.
 */
export function whenSettled<Result>(work: () => Result, done: () => void): Result {
  let pending = false;
  try {
    const result = work();
    if (!(result instanceof Promise)) return result;
    pending = true;
    // Promise.finally would cost two more promises a call.
    return result.then(
      (value: unknown) => {
        done();
        return value;
      },
      (error: unknown) => {
        done();
        throw error;
      },
    ) as Result;
  } finally {
    if (!pending) done();
  }
}
