import assert from 'node:assert/strict';
import { test } from 'node:test';
import { startService } from './support.js';

await test('falls back when every attempt times out', async (t) => {
  // Settings override any policy's options, as an operator would in production.
  const url = await startService(t, { ADVISER_ASK_TIMEOUT_VALUE: '1' });

  const reply = await fetch(`${url}/advice`);
  assert.deepEqual(await reply.json(), { advice: 'Read an old favourite again.', fresh: false });
});
