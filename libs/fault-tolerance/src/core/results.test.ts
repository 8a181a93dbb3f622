import { describe, expect, it } from 'vitest';
import { guard } from '../index.js';
import { startGuardedApp } from '../nest/app.fixture.js';
import { setUp } from '../work.fixture.js';

const isBusy = (result: string) => result.startsWith('busy');

describe('failure by result', () => {
  it('is retried, and the last result is the answer', async () => {
    const busy = guard({ retry: { maxRetries: 2, jitter: 0, retryOnResult: isBusy } });
    expect(await busy.execute(({ number }) => `busy ${number}`)).toBe('busy 3');
    expect(await busy.execute(({ number }) => (number < 2 ? 'busy' : 'done'))).toBe('done');
    expect(await busy.execute(({ number }) => `busy ${number}`, { repeatable: false })).toBe(
      'busy 1',
    );
  });

  it('aborts the attempt whose result is retried, which frees an unread reply', async () => {
    const busy = guard({ retry: { maxRetries: 1, jitter: 0, retryOnResult: isBusy } });
    const signals: AbortSignal[] = [];
    await busy.execute(({ signal }) => `busy ${signals.push(signal)}`);
    expect(signals.map(({ aborted }) => aborted)).toEqual([true, false]);
  });

  it('opens a breaker, until that is reset', async () => {
    const busy = guard({ circuitBreaker: { requestVolumeThreshold: 1, failOnResult: isBusy } });
    expect([await busy.execute(() => 'busy'), busy.circuitState]).toEqual(['busy', 'open']);
    busy.resetCircuit();
    expect([await busy.execute(() => 'done'), busy.circuitState]).toEqual(['done', 'closed']);
  });

  it('is handed to a fallback', async () => {
    const busy = guard({ fallback: { value: ({ failure }) => [failure], applyOnResult: isBusy } });
    expect(await busy.execute(() => 'busy')).toEqual(['busy']);
    expect(await busy.execute(() => 'done')).toBe('done');
  });

  it('fails the call with what a predicate throws', async () => {
    const busy = guard({ retry: { retryOnResult: isBusy } });
    await expect(busy.execute(() => 7)).rejects.toThrow(TypeError);
  });
});

describe('exponential backoff', () => {
  const retry = { maxRetries: 4, delay: 100, factor: 2, maxDelay: 500, jitter: 50 };

  it.each([
    [0.5, [0, 100, 300, 700, 1200]],
    [1, [0, 150, 400, 850, 1350]],
    [0, [0, 50, 200, 550, 1000]],
  ])('grows to its cap, with the jitter drawn at %d', async (random, times) => {
    expect((await setUp({ retry }, () => random).failAlways()).times).toEqual(times);
  });

  it('comes from settings too, and bounds the deadline', async () => {
    const settings = { 'Books/Retry/factor': '3', 'Retry/maxDelay': '1s' };
    await using running = await startGuardedApp({ settings });
    const books = running.guards.create('Books', { retry, timeout: 10 });
    expect(books.deadline).toBe(4 * 1000 + 5 * 10);
  });

  it.each([
    [{ factor: 2 }, 'needs a delay above 0'],
    [{ factor: 0.5, delay: 1 }, 'factor must be a number, 1 or more'],
    [{ delay: 10, maxDelay: 5 }, 'maxDelay must be at least delay'],
  ])('refuses %o', (options, problem) => {
    expect(() => guard({ retry: options })).toThrow(problem);
  });
});
