import { AsyncResource } from 'node:async_hooks';

// Made as the program loads, so it holds nothing of any request.
const startUp = new AsyncResource('bookend.StartUp');

/**
 * Runs work that callers share, or that outlives a request, as nobody's. The work and all that it
 * starts see no `AsyncLocalStorage` of the caller: no request, attempt, span or store of the app's
 * own. Code that awaits the result goes on in its own context.
 *
 * @example
 * this.refreshing ??= outsideRequest(() => this.refreshPrices());
 */
export function outsideRequest<Result>(work: () => Result): Result {
  // Node 20 keeps stores on the running resource, so each piece of work needs one to itself.
  const scope = startUp.runInAsyncScope(() => new AsyncResource('bookend.OutsideRequest'));
  return scope.runInAsyncScope(work);
}
