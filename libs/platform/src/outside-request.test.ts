import { AsyncLocalStorage } from 'node:async_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { outsideRequest } from './index.js';

const caller = new AsyncLocalStorage<string>();

it("hides the caller's context from the work and all that it starts, and then restores it", () =>
  caller.run('alice', async () => {
    const seen = await outsideRequest(async () => {
      const atOnce = caller.getStore();
      await sleep(0);
      return [atOnce, caller.getStore()];
    });
    expect(seen).toEqual([undefined, undefined]);
    expect(caller.getStore()).toBe('alice');
  }));

it('lets no piece of work leave a context for another', () => {
  const read = () => outsideRequest(() => caller.getStore());
  expect(outsideRequest(() => caller.run('alice', read))).toBeUndefined();
  outsideRequest(() => caller.enterWith('bob'));
  expect(read()).toBeUndefined();
});
