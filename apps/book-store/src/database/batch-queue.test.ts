import { AsyncLocalStorage } from 'node:async_hooks';
import { systemClock } from 'bookend/platform';
import { expect, it } from 'vitest';
import { BatchQueue } from './batch-queue.js';

it("runs a batch as nobody's, and answers each caller in its own context", async () => {
  const caller = new AsyncLocalStorage<string>();
  const queue = new BatchQueue<null, string>({
    run: (items) => Promise.resolve(items.map(() => caller.getStore() ?? 'nobody')),
    batchSize: 2,
    parallel: 1,
    capacity: 10,
    patience: 60_000,
    clock: systemClock,
  });
  const ask = (name: string) =>
    caller.run(name, async () => `${await queue.add(null)} for ${caller.getStore()}`);
  expect(await Promise.all(['ada', 'bob', 'cy'].map(ask))).toEqual([
    'nobody for ada',
    'nobody for bob',
    'nobody for cy',
  ]);
});
