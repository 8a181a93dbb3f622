import assert from 'node:assert/strict';
import { test } from 'node:test';
import { startService } from './support.js';

await test('takes settings from the properties file and from the environment', async (t) => {
  const url = await startService(t, { MOTTO_LOUD: 'true' });

  const reply = await fetch(`${url}/motto`);
  assert.deepEqual(await reply.json(), { motto: 'ONE MORE CHAPTER' });
});
