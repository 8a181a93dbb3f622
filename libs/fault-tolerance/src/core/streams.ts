import { types } from 'node:util';
import { defer, from, isObservable, mergeMap, type Observable, of } from 'rxjs';

/** A deep mock has every member, and so passes for an Observable with RxJS. */
export function isStream(value: unknown): value is Observable<unknown> {
  return isObservable(value) && !types.isProxy(value);
}

/** Not a Subject, whose receiver may want to write to it. What `pipe` makes of one is no Subject. */
export function isReadOnlyStream(value: unknown): value is Observable<unknown> {
  return isStream(value) && (!('next' in value) || Reflect.get(value, 'operator') !== undefined);
}

/** Runs `produce` for each subscriber. It may give a value, an Observable or a promise of either. */
export function streamOf(produce: () => unknown): Observable<unknown> {
  return defer(() => {
    const produced = produce();
    return isStream(produced) ? produced : from(Promise.resolve(produced)).pipe(mergeMap(asStream));
  });
}

export function asStream(value: unknown): Observable<unknown> {
  return isStream(value) ? value : of(value);
}
