import { describe, expect, it, vi } from 'vitest';
import { guard } from '../index.js';
import { fail, MissingBook, outcomeOf, setUp, StoreError } from '../work.fixture.js';

describe('fallback', () => {
  it('is left alone by a success', async () => {
    expect(await guard({ fallback: () => 'spare' }).execute(() => 'real')).toBe('real');
  });

  it('runs once, after the last retry', async () => {
    const fallback = vi.fn(() => 'spare');
    const { times, outcome } = await setUp({ fallback, retry: {} }).failAlways('down', {
      args: [7],
    });
    expect([times.length, outcome]).toEqual([4, 'spare']);
    expect(fallback.mock.calls).toEqual([[{ failure: 'down', method: 'Books/find', args: [7] }]]);
  });

  it('lets its own error through', async () => {
    const guarded = guard({ fallback: () => fail('no spare') });
    await expect(guarded.execute(() => fail())).rejects.toBe('no spare');
  });

  const error = new MissingBook();
  it.each([
    ['a subclass in applyOn', { applyOn: [StoreError] }, 'spare'],
    ['an error in neither list', { applyOn: [TypeError] }, error],
    [
      'skipOn over a more specific applyOn',
      { applyOn: [MissingBook], skipOn: [StoreError] },
      error,
    ],
  ])('follows %s', async (_rule, lists, expected) => {
    const guarded = guard({ fallback: { value: () => 'spare', ...lists } });
    expect(await outcomeOf(guarded.execute(() => fail(error)))).toBe(expected);
  });
});
