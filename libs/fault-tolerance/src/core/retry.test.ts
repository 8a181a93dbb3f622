import { ManualClock } from 'bookend/platform';
import { describe, expect, it } from 'vitest';
import { guard } from '../index.js';
import { fail, MissingBook, outcomeOf, setUp, StoreError } from '../work.fixture.js';

describe('retry', () => {
  it('makes four attempts by default, and rethrows the last error as it is', async () => {
    const { start, clock } = setUp({ retry: {} });
    const call = start();
    const errors = [1, 2, 3, 4].map((number) => new StoreError(`failure ${number}`));
    for (const error of errors) {
      call.runs.at(-1)!.reject(error);
      await clock.advance(0);
    }
    expect(call.runs.map(({ attempt }) => attempt.number)).toEqual([1, 2, 3, 4]);
    expect(call.outcome).toBe(errors[3]);
  });

  it('stops at the first success', async () => {
    const retried = guard({ retry: { jitter: 0 } });
    expect(await retried.execute(({ number }) => (number < 3 ? fail() : number))).toBe(3);
  });

  it.each([
    [{ delay: 300, jitter: 100 }, 0, 200],
    [{ delay: 300, jitter: 100 }, 1, 400],
    [{ delay: 50, jitter: 100 }, 0, 0],
    [{}, 1, 200],
    [{ delay: 2, delayUnit: 'SECONDS', jitter: 1, jitterDelayUnit: 'SECONDS' }, 1, 3000],
  ] as const)('with %o and a draw of %d waits %d ms', async (options, draw, wait) => {
    const { failAlways } = setUp({ retry: { maxRetries: 1, ...options } }, () => draw);
    expect((await failAlways()).times).toEqual([0, wait]);
  });

  it('goes on without a limit of retries until the default maxDuration', async () => {
    const { times, endedAt } = await setUp({ retry: { maxRetries: -1, delay: 7000 } }).failAlways();
    expect([times.length, endedAt]).toEqual([26, 175_000]);
  });

  it('has no time limit at a maxDuration of 0', async () => {
    const { failAlways } = setUp({ retry: { delay: 200_000, maxDuration: 0 } });
    expect((await failAlways()).times).toHaveLength(4);
  });

  it('lets the present attempt run past maxDuration', async () => {
    const { start, clock } = setUp({ retry: { maxDuration: 100 } });
    const [succeeding, failing] = [start(), start()];
    await clock.advance(500);
    succeeding.runs[0]!.resolve('late');
    failing.runs[0]!.reject('late failure');
    await clock.advance(500);
    expect([succeeding.outcome, failing.outcome]).toEqual(['late', 'late failure']);
    expect(failing.runs).toHaveLength(1);
  });

  it('checks maxDuration again after a wait that overran', async () => {
    class LateClock extends ManualClock {
      override after(milliseconds: number, callback: () => void) {
        return super.after(milliseconds + 100, callback);
      }
    }
    const clock = new LateClock();
    const retried = guard({ retry: { delay: 10, jitter: 0, maxDuration: 100 } }, { clock });
    const outcome = outcomeOf(retried.execute(({ number }) => fail(number)));
    await clock.advance(1000);
    expect(await outcome).toBe(1);
  });

  it.each([
    ['a subclass in retryOn', { retryOn: [StoreError] }, 4],
    ['an error in neither list', { retryOn: [TypeError], abortOn: [RangeError] }, 1],
    ['abortOn over a more specific retryOn', { retryOn: [MissingBook], abortOn: [Error] }, 1],
    ['a predicate', { abortOn: [(error: unknown) => (error as Error).message === 'gone'] }, 1],
  ])('follows %s', async (_rule, retry, attempts) => {
    expect((await setUp({ retry }).failAlways(new MissingBook('gone'))).times).toHaveLength(
      attempts,
    );
  });

  it.each([
    [undefined, [0, 100]],
    [NaN, [0, 100]],
    [20, [0, 100]],
    [700, [0, 700]],
    [1000, [0]],
  ])('given a least delay of %d, tries at %j and ends then', async (least, expected) => {
    const retry = { maxRetries: 1, delay: 100, maxDuration: 1000, leastDelay: () => least };
    const { times, endedAt } = await setUp({ retry }).failAlways();
    expect([times, endedAt]).toEqual([expected, expected.at(-1)]);
  });

  it('gives up on a least delay that no timer can hold', async () => {
    const { failAlways } = setUp({ retry: { maxDuration: 0, leastDelay: () => 2 ** 31 } });
    expect(await failAlways()).toMatchObject({ times: [0], endedAt: 0 });
  });

  it.each([
    [false, 1],
    [(error: unknown) => error === 'never sent', 4],
    [(error: unknown) => error === 'other', 1],
  ])('repeats only what the call allows (%#)', async (repeatable, attempts) => {
    const { times } = await setUp({ retry: {} }).failAlways('never sent', { repeatable });
    expect(times).toHaveLength(attempts);
  });
});
