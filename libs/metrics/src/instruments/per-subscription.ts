import { defer, Observable, type Observer, Subject, tap } from 'rxjs';

/** Called as a subscription begins. `end` runs when that completes, fails or is unsubscribed. */
export type Watch = () => {
  readonly next?: Observer<unknown>['next'];
  readonly end?: () => void;
} | void;

const SUBSCRIBING = new Set<string | symbol>(['subscribe', 'pipe', 'forEach', 'toPromise']);

/** An Observable does its work for each subscriber, so that is what gets measured. */
export function perSubscription<Source extends Observable<unknown>>(
  source: Source,
  watch: Watch,
): Source {
  const watched = defer(() => {
    const { next, end } = watch() ?? {};
    // Unlike `finalize`, this ends the measurement before a subscriber hears of it and retries.
    return source.pipe(tap({ next, complete: end, error: end, unsubscribe: end }));
  });
  if (source.constructor === Observable) return watched as Source;
  // A Subject, or any other subclass, keeps its own members.
  return new Proxy(source, {
    get(_source, key): unknown {
      if (key === 'asObservable' && source instanceof Subject) return () => watched;
      const owner = SUBSCRIBING.has(key) ? watched : source;
      const member: unknown = Reflect.get(owner, key);
      return typeof member === 'function' && key !== 'constructor' ? member.bind(owner) : member;
    },
  });
}
