import { AsyncLocalStorage } from 'node:async_hooks';
import { expect, it } from 'vitest';
import { ManualClock, systemClock } from './index.js';

it.each([
  ['system', systemClock],
  ['manual', new ManualClock()],
])("a timer of the %s clock is its caller's, and a background one nobody's", async (_, clock) => {
  const caller = new AsyncLocalStorage<string>();
  const seen = (['after', 'afterInBackground'] as const).map((method) =>
    caller.run('ada', () => new Promise((see) => clock[method](1, () => see(caller.getStore())))),
  );
  if (clock instanceof ManualClock) await caller.run('bob', () => clock.advance(1));
  expect(await Promise.all(seen)).toEqual(['ada', undefined]);
});
