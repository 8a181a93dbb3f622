import type { ServerResponse } from 'node:http';
import { createRequire } from 'node:module';
import { Readable } from 'node:stream';
import { Agent, setGlobalDispatcher } from 'undici';
import { expect, it } from 'vitest';
import { httpServer } from '../../../../test/support/probed-servers.js';
import { callBookStore } from './book-store-call.js';

// The test runner has already set Node's own copy of undici to work.
setGlobalDispatcher(new Agent());
// undici keeps time of its own, which only this moves.
const undiciTime = createRequire(import.meta.url)('undici/lib/util/timers.js');
function passMinutes(minutes: number) {
  undiciTime.tick(1000);
  undiciTime.tick(minutes * 60_000);
}

it('waits an hour for the answer to an import', async () => {
  let response: ServerResponse | undefined;
  await using server = await httpServer((request, reply) =>
    request.resume().on('end', () => (response = reply)),
  );
  const upload = { bytes: Readable.from(['title']), size: 5 };
  const reply = callBookStore(
    { url: `http://127.0.0.1:${server.port}` },
    { path: 'import', upload },
  );
  await expect.poll(() => response).toBeDefined();
  passMinutes(60);
  response?.end('done');
  expect(await (await reply).body.text()).toBe('done');
});

it('waits nine minutes for more of an export', async () => {
  let response: ServerResponse | undefined;
  await using server = await httpServer((_request, reply) => (response = reply).write('title'));
  const reply = await callBookStore({ url: `http://127.0.0.1:${server.port}` }, { path: 'export' });
  const file = reply.body.text();
  passMinutes(9);
  response?.end(',author');
  expect(await file).toBe('title,author');
});
