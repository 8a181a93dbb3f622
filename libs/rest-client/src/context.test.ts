import { AsyncLocalStorage } from 'node:async_hooks';
import { once } from 'node:events';
import { expect, it } from 'vitest';
import { answer, clientOf, rex, stub } from './stub.fixture.js';

const caller = new AsyncLocalStorage<string>();

it("a download's listeners run for its caller, on a connection that another opened", async () => {
  let sendFile = () => {};
  const { url, requests } = await stub(answer(200), (response) => {
    response.flushHeaders();
    sendFile = () => void response.end('a');
  });
  const { pets } = await clientOf(url);
  await caller.run('ada', () => pets.get(rex));
  await new Promise(setImmediate);
  const seen: unknown[] = [];
  await caller.run('bob', async () => {
    const { body } = await pets.download();
    for (const event of ['data', 'end']) body.on(event, () => seen.push(caller.getStore()));
    sendFile();
    await once(body, 'end');
  });
  expect(requests[1]?.socket).toBe(requests[0]?.socket);
  expect(seen).toEqual(['bob', 'bob']);
});

it('calls that wait in the bulkhead, or for a retry, end as their own callers', async () => {
  const { url } = await stub(answer(500), answer(500), answer(500), answer(200));
  const seen: unknown[] = [];
  const handles = ({ status }: { status: number }) => status === 200;
  const { pets } = await clientOf(url, {
    policies: {
      retry: { jitter: 0 },
      timeout: 60_000,
      bulkhead: { value: 1, waitingTaskQueue: 2 },
    },
    errorMappers: [{ handles, toError: () => void seen.push(caller.getStore()) }],
  });
  await Promise.all(['ada', 'bob', 'cy'].map((name) => caller.run(name, () => pets.get(rex))));
  expect(new Set(seen)).toEqual(new Set(['ada', 'bob', 'cy']));
});
