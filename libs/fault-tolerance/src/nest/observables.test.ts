import { Controller, Get, Injectable, Sse } from '@nestjs/common';
import * as rx from 'rxjs';
import { firstValueFrom, lastValueFrom, NEVER, Observable, of, Subject, throwError } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { platforms } from '../../../../test/support/nest-app.js';
import {
  Bulkhead,
  BulkheadError,
  CircuitBreaker,
  CircuitBreakerOpenError,
  currentAttempt,
  Fallback,
  Retry,
  Timeout,
  TimeoutError,
} from '../index.js';
import { outcomeOf, setUp, StoreError } from '../work.fixture.js';
import { startGuardedApp } from './app.fixture.js';

const down = throwError(() => new StoreError('down'));

/** Each subscription takes the next of its sources, and stays with the last. */
function scripted(...sources: Observable<unknown>[]) {
  const counts = { subscribed: 0, open: 0 };
  const stream = rx.defer(() => {
    counts.open++;
    const source = sources[counts.subscribed++] ?? sources.at(-1)!;
    return source.pipe(rx.finalize(() => counts.open--));
  });
  return { stream, counts };
}

function watch(stream: Observable<unknown>) {
  const seen: unknown[] = [];
  const subscription = stream.subscribe({
    next: (value) => seen.push(value),
    error: (error) => seen.push(error),
    complete: () => seen.push('end'),
  });
  return { seen, subscription };
}

describe.each(['declared', 'undeclared', 'async'] as const)('an Observable method, %s,', (kind) => {
  async function start(decorators: Function[], source: Observable<unknown>) {
    class Books {}
    const descriptor = { value: kind === 'async' ? async () => source : () => source };
    if (kind === 'declared') {
      Reflect.defineMetadata('design:returntype', Observable, Books.prototype, 'list');
    }
    for (const decorate of decorators) decorate(Books.prototype, 'list', descriptor);
    Object.defineProperty(Books.prototype, 'list', descriptor);
    const running = await startGuardedApp({ providers: [Books] });
    const list = async (): Promise<Observable<unknown>> => {
      const answer = running.app.get<any>(Books).list();
      expect(rx.isObservable(answer)).toBe(kind !== 'async');
      return answer;
    };
    const counted = () =>
      Object.fromEntries(
        Object.entries(running.sink.read())
          .filter(([id, value]) => /(calls|invocations|retries)\.total/.test(id) && value)
          .map(([id, value]) => [id.replace(/,?method=Books.list/, '').replace('{,', '{'), value]),
      );
    return { ...running, list, counted };
  }

  it('is lazy, subscribes again to retry, and is counted once', async () => {
    const { stream, counts } = scripted(down, of(1, 2));
    await using running = await start(
      [Retry({ jitter: 0 }), CircuitBreaker(), Timeout(), Bulkhead(1)],
      stream,
    );
    const answer = await running.list();
    expect(counts.subscribed).toBe(0);
    const { seen } = watch(answer);
    await running.clock.advance(1);
    expect(seen).toEqual([1, 2, 'end']);
    expect(running.counted()).toEqual({
      'ft.invocations.total{fallback=notDefined,result=valueReturned}': 1,
      'ft.retry.calls.total{retried=true,retryResult=valueReturned}': 1,
      'ft.retry.retries.total{}': 1,
      'ft.circuitbreaker.calls.total{circuitBreakerResult=failure}': 1,
      'ft.circuitbreaker.calls.total{circuitBreakerResult=success}': 1,
      'ft.timeout.calls.total{timedOut=false}': 2,
      'ft.bulkhead.calls.total{bulkheadResult=accepted}': 2,
    });
    expect(await lastValueFrom(answer)).toBe(2);
  });

  it('is unsubscribed by a timeout, which frees its slot', async () => {
    const { stream, counts } = scripted(NEVER.pipe(rx.startWith(1)), of(2));
    await using running = await start([Timeout(100), Bulkhead(1)], stream);
    const { seen } = watch(await running.list());
    await expect(running.list().then(lastValueFrom)).rejects.toThrow(BulkheadError);
    await running.clock.advance(100);
    expect([seen, counts.open]).toEqual([[1, expect.any(TimeoutError)], 0]);
    expect(await lastValueFrom(await running.list())).toBe(2);
  });

  it.each([
    ['value', 'spare'],
    ['promise', Promise.resolve('spare')],
    ['Observable', of('spare')],
  ])('takes a fallback %s, for an open breaker too', async (_name, spare) => {
    const { stream, counts } = scripted(down);
    await using running = await start(
      [Fallback(() => spare), CircuitBreaker({ requestVolumeThreshold: 1 })],
      stream,
    );
    expect(await lastValueFrom(await running.list())).toBe('spare');
    expect(await lastValueFrom(await running.list())).toBe('spare');
    expect(counts.subscribed).toBe(1);
  });

  it('frees all that it held when unsubscribed, and counts no failure', async () => {
    const { stream, counts } = scripted(NEVER, of(1));
    const policies = [
      Fallback(() => 0),
      Retry(),
      CircuitBreaker({ requestVolumeThreshold: 1 }),
      Timeout(),
      Bulkhead(1),
    ];
    await using running = await start(policies, stream);
    watch(await running.list()).subscription.unsubscribe();
    await running.clock.advance(5000);
    expect(counts).toEqual({ subscribed: 1, open: 0 });
    expect(running.counted()).toEqual({ 'ft.bulkhead.calls.total{bulkheadResult=accepted}': 1 });
    expect(await lastValueFrom(await running.list())).toBe(1);
  });
});

describe('guard.observe', () => {
  it('takes firstValueFrom for a success, so that a trial closes the breaker', async () => {
    const { guarded, clock } = setUp({ circuitBreaker: { requestVolumeThreshold: 1, delay: 10 } });
    await outcomeOf(firstValueFrom(guarded.observe(() => down)));
    await expect(firstValueFrom(guarded.observe(() => of(1)))).rejects.toThrow(
      CircuitBreakerOpenError,
    );
    await clock.advance(10);
    await firstValueFrom(guarded.observe(() => NEVER.pipe(rx.startWith(1))));
    expect(guarded.circuitState).toBe('closed');
  });

  it('gives up a wait for a retry or a slot when unsubscribed', async () => {
    const { guarded, clock } = setUp({
      retry: { delay: 10 },
      bulkhead: { value: 1, waitingTaskQueue: 1 },
    });
    const { stream, counts } = scripted(down, NEVER);
    const calls = [1, 2, 3].map(() => watch(guarded.observe(() => stream)));
    for (const { subscription } of calls.toReversed()) subscription.unsubscribe();
    await clock.advance(1000);
    expect(counts).toEqual({ subscribed: 2, open: 0 });
  });

  it('drains a long queue of Observables that end at once', () => {
    const { guarded } = setUp({ bulkhead: { value: 1, waitingTaskQueue: 5000 } });
    const gate = new Subject();
    watch(guarded.observe(() => gate));
    const calls = Array.from({ length: 5000 }, () => watch(guarded.observe(() => of(1))));
    gate.complete();
    expect(calls.at(-1)?.seen).toEqual([1, 'end']);
  });

  it('holds back a value that a retry replaces, but for the last', async () => {
    const { guarded, clock } = setUp({
      retry: { maxRetries: 1, retryOnResult: (value) => value !== 1 },
    });
    const { stream } = scripted(of(1, 'busy', 1), of(1, 'still busy'));
    const { seen } = watch(guarded.observe(() => stream));
    await clock.advance(1);
    expect(seen).toEqual([1, 1, 'still busy', 'end']);
  });

  it('lets a stream go on after a value that only the breaker minds', () => {
    const circuitBreaker = {
      requestVolumeThreshold: 1,
      failOnResult: (value: unknown) => value !== 1,
    };
    const { guarded } = setUp({ circuitBreaker });
    expect(watch(guarded.observe(() => rx.EMPTY)).seen).toEqual(['end']);
    expect(watch(guarded.observe(() => of('busy', 1))).seen).toEqual(['busy', 1, 'end']);
    expect(guarded.circuitState).toBe('open');
  });

  it("ends with its caller's signal", () => {
    const { guarded } = setUp({ fallback: () => 0 });
    const { stream, counts } = scripted(NEVER);
    const caller = new AbortController();
    const { seen } = watch(guarded.observe(() => stream, { signal: caller.signal }));
    caller.abort('enough');
    expect([seen, counts.open]).toEqual([['enough'], 0]);
  });
});

describe('a method with no declared type', () => {
  it('answers subscribers even if it has only ever thrown', async () => {
    class Books {
      @CircuitBreaker({ requestVolumeThreshold: 1 })
      list(fails = true) {
        if (fails) throw new StoreError();
        return of(1);
      }
    }
    const books = new Books();
    await expect(firstValueFrom(books.list())).rejects.toThrow(StoreError);
    await expect(firstValueFrom(books.list().pipe(rx.take(1)))).rejects.toThrow(
      CircuitBreakerOpenError,
    );
  });

  it('has the signal that it took on its first call aborted', async () => {
    let signal: AbortSignal | undefined;
    class Books {
      @Timeout(1)
      list() {
        signal = currentAttempt().signal;
        return NEVER;
      }
    }
    await expect(firstValueFrom(new Books().list())).rejects.toThrow(TimeoutError);
    expect(signal?.aborted).toBe(true);
  });
});

describe("a class's policies", () => {
  it('reach its Observables, and leave its other synchronous methods and its Subjects alone', async () => {
    const { stream } = scripted(down, of(1));
    const subject = new Subject();
    @Injectable()
    @Retry({ jitter: 0 })
    class Books {
      list(): Observable<unknown> {
        return stream;
      }
      count() {
        return 3;
      }
      async socket() {
        return subject;
      }
    }
    await using running = await startGuardedApp({ providers: [Books] });
    const books = running.app.get(Books);
    const { seen } = watch(books.list());
    await running.clock.advance(1);
    expect([seen, books.count()]).toEqual([[1, 'end'], 3]);
    expect(await books.socket()).toBe(subject);
    expect(Object.keys(running.sink.read()).join()).not.toContain('Books.count');
  });

  it('do not run an undecorated method for a call that the breaker refuses', async () => {
    let runs = 0;
    @CircuitBreaker({ requestVolumeThreshold: 1 })
    class Books {
      list() {
        runs++;
        return down;
      }
    }
    const books = new Books();
    await expect(firstValueFrom(books.list())).rejects.toThrow(StoreError);
    await expect(firstValueFrom(books.list())).rejects.toThrow(CircuitBreakerOpenError);
    expect(runs).toBe(1);
  });

  it('run an undecorated method at once, or else when the bulkhead has a slot for it', () => {
    const gate = new Subject();
    let runs = 0;
    @Bulkhead({ value: 1, waitingTaskQueue: 1 })
    class Books {
      list() {
        runs++;
        return gate.asObservable();
      }
    }
    const books = new Books();
    const first = books.list();
    expect(runs).toBe(1);
    watch(first);
    const [queued, refused] = [watch(books.list()), watch(books.list())];
    expect([runs, refused.seen]).toEqual([1, [expect.any(BulkheadError)]]);
    gate.complete();
    expect([runs, queued.seen]).toEqual([2, ['end']]);
  });

  it('keep the plain answers of a method that gives an Observable only at times', async () => {
    @CircuitBreaker({ requestVolumeThreshold: 1 })
    class Books {
      list(isCached: boolean): any {
        return isCached ? 'cached' : down;
      }
    }
    const books = new Books();
    books.list(true);
    await outcomeOf(firstValueFrom(books.list(false)));
    expect(books.list(true)).toBe('cached');
  });

  it('let a method be passed on without its instance', async () => {
    let runs = 0;
    @Retry({ maxRetries: 1, jitter: 0 })
    class Books {
      recover() {
        return of('spare');
      }
      async check() {
        if (++runs === 1) throw new StoreError();
      }
    }
    const { recover, check } = new Books() as any;
    expect(await lastValueFrom(down.pipe(rx.catchError(recover)))).toBe('spare');
    await check();
    expect(runs).toBe(2);
  });

  it('leave alone a method that is declared to give a Subject', () => {
    const subject = new Subject();
    class Books {
      changes() {
        return subject;
      }
    }
    Reflect.defineMetadata('design:returntype', Subject, Books.prototype, 'changes');
    Retry()(Books);
    expect(new Books().changes()).toBe(subject);
  });

  it.each(platforms)('guard routes on %s, and do not cut an event stream', async (platform) => {
    const events = new Subject<{ data: string }>();
    @Controller()
    @Timeout(100)
    class Books {
      @Get()
      @Fallback(() => 'spare')
      list(): Observable<unknown> {
        return down;
      }

      @Sse('events')
      async events() {
        return events.pipe(rx.startWith({ data: 'first' }));
      }
    }
    await using running = await startGuardedApp({ controllers: [Books], platform });
    expect(await (await fetch(running.url)).text()).toBe('spare');
    const reply = await fetch(`${running.url}/events`);
    await expect.poll(() => events.observed).toBe(true);
    await running.clock.advance(1000);
    events.next({ data: 'late' });
    events.complete();
    expect(await reply.text()).toContain('data: late');
  });
});
