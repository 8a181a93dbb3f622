import { AsyncLocalStorage } from 'node:async_hooks';
import { setImmediate as turn } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { MAX_WAITING, PER_TURN, Turnstile } from './turnstile.js';

const upTo = (length: number) => Array.from({ length }, (_, n) => n);

function crowd(size: number) {
  const turnstile = new Turnstile();
  const caller = new AsyncLocalStorage<number>();
  const passed: unknown[] = [];
  for (const n of upTo(size)) {
    caller.run(n, () => turnstile.pass(() => passed.push(caller.getStore())));
  }
  return { turnstile, passed };
}

describe('Turnstile', () => {
  it('lets a share through in each turn, in order, and each in its own context', async () => {
    const { turnstile, passed } = crowd(2 * PER_TURN + 1);
    expect(passed).toEqual(upTo(PER_TURN));
    await turn();
    turnstile.pass(() => passed.push('late'));
    expect(passed).toEqual(upTo(2 * PER_TURN));
    await turn();
    expect(passed).toEqual([...upTo(2 * PER_TURN + 1), 'late']);
  });

  it('lets one through in a hurried turn, and a full share in the next', async () => {
    const { turnstile, passed } = crowd(3 * PER_TURN);
    turnstile.hurry();
    await turn();
    expect(passed).toHaveLength(PER_TURN + 1);
    await turn();
    expect(passed).toHaveLength(2 * PER_TURN + 1);
  });

  it('keeps only so many waiting', () => {
    expect(crowd(PER_TURN + MAX_WAITING + 3).passed).toHaveLength(PER_TURN + 3);
  });
});
