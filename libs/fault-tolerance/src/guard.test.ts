import { AsyncLocalStorage } from 'node:async_hooks';
import { getEventListeners } from 'node:events';
import { describe, expect, it } from 'vitest';
import {
  BulkheadError,
  CircuitBreakerOpenError,
  FaultToleranceError,
  guard,
  TimeoutError,
} from './index.js';
import { fail, hang, outcomeOf, setUp } from './work.fixture.js';

describe('policies together', () => {
  it('give each attempt a fresh timeout and its own breaker record, and retry a refusal', async () => {
    const { start, clock } = setUp({
      retry: { maxRetries: 3, delay: 10 },
      circuitBreaker: { requestVolumeThreshold: 2, delay: 15 },
      timeout: 100,
    });
    const call = start();
    await clock.advance(230);
    expect(call.runs.map(({ at, attempt }) => [at, attempt.number, attempt.aborted])).toEqual([
      [0, 1, true],
      [110, 2, true],
      [230, 4, false],
    ]);
    await clock.advance(100);
  });

  it('fail with errors of one family', () => {
    for (const { prototype } of [TimeoutError, BulkheadError, CircuitBreakerOpenError]) {
      expect(prototype).toBeInstanceOf(FaultToleranceError);
    }
  });

  it('report a synchronous throw through the promise', async () => {
    await expect(guard({}).execute(() => JSON.parse('{'))).rejects.toThrow(SyntaxError);
  });

  it("run queued work, retries and fallbacks in their own caller's async context", async () => {
    const user = new AsyncLocalStorage<string>();
    const seen: string[] = [];
    const queued = guard({ bulkhead: { value: 1, waitingTaskQueue: 1 } });
    const timed = guard({
      fallback: () => user.getStore(),
      retry: { maxRetries: 1, jitter: 0 },
      timeout: 5,
    });
    const asEach = (call: (name: string) => Promise<unknown>) =>
      Promise.all(['a', 'b'].map((name) => user.run(name, () => call(name))));
    expect(await asEach(() => queued.execute(() => user.getStore()))).toEqual(['a', 'b']);
    const work = (name: string) => () => (seen.push(name + user.getStore()), hang());
    expect(await asEach((name) => timed.execute(work(name)))).toEqual(['a', 'b']);
    expect(seen.sort()).toEqual(['aa', 'aa', 'bb', 'bb']);
  });

  const bug = () => {
    throw 'a bug';
  };
  it.each([
    { retry: { retryOn: [bug] } },
    { retry: { leastDelay: bug } },
    { circuitBreaker: { failOn: [bug] } },
    { fallback: { value: () => 'spare', skipOn: [bug] } },
  ])('end a call with the error of a predicate that throws (%#)', async (options) => {
    expect(await setUp({ ...options, bulkhead: 1 }).failAlways()).toMatchObject({
      outcome: 'a bug',
      times: [0],
    });
  });

  it('end a call with the error of an onAbort callback, and still time out the next', async () => {
    const { start, clock } = setUp({ timeout: 100 });
    const [first, second] = [start(), start()];
    first.runs[0]!.attempt.onAbort(bug);
    await clock.advance(100);
    expect([first.outcome, second.outcome]).toEqual(['a bug', expect.any(TimeoutError)]);
  });
});

describe('deadline', () => {
  it.each([
    [{ retry: {} }, Infinity],
    [{ timeout: 500 }, 500],
    [{ timeout: 500, retry: { maxRetries: 2, delay: 100, jitter: 50 } }, 1800],
    [{ timeout: 500, retry: { maxRetries: -1, maxDuration: 2000 } }, 2500],
    [{ timeout: 500, retry: { maxRetries: 1, maxDuration: 2000, leastDelay: () => 1499 } }, 2500],
    [{ timeout: 500, retry: { maxRetries: -1, maxDuration: 0 } }, Infinity],
  ])('of %j is %d ms, and a call that hangs ends within it', async (options, deadline) => {
    const { guarded, start, clock } = setUp(options, () => 1);
    expect(guarded.deadline).toBe(deadline);
    if (deadline === Infinity) return;
    const call = start();
    await clock.advance(deadline);
    expect(call.outcome).toBeInstanceOf(TimeoutError);
  });
});

describe("a caller's signal", () => {
  const options = {
    fallback: () => 'spare',
    retry: { delay: 100 },
    circuitBreaker: { requestVolumeThreshold: 2 },
  };

  it('starts nothing when it has already aborted', async () => {
    const { start, clock } = setUp(options);
    const call = start({ signal: AbortSignal.abort('gone') });
    await clock.advance(0);
    expect(call).toEqual({ runs: [], outcome: 'gone' });
  });

  it('ends the call at once and aborts its work, with no retry or fallback', async () => {
    const { start, clock } = setUp(options);
    const caller = new AbortController();
    const call = start({ signal: caller.signal });
    caller.abort('gone');
    await clock.advance(0);
    expect([call.outcome, call.runs[0]!.attempt.signal.reason]).toEqual(['gone', 'gone']);
    call.runs[0]!.reject('aborted');
    await clock.advance(1000);
    expect(call.runs).toHaveLength(1);
  });

  it('ends the wait between attempts', async () => {
    const { guarded, clock } = setUp(options);
    const caller = new AbortController();
    const outcome = outcomeOf(guarded.execute(() => fail(), { signal: caller.signal }));
    await clock.advance(50);
    caller.abort('gone');
    expect([await outcome, clock.pendingTimers]).toEqual(['gone', 0]);
  });

  it('is let go when the call ends', async () => {
    const { signal } = new AbortController();
    await guard(options).execute(() => 'done', { signal });
    expect(getEventListeners(signal, 'abort')).toEqual([]);
  });
});
