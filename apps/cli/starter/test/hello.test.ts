import assert from 'node:assert/strict';
import { test } from 'node:test';
import { startService } from './support.js';

await test('greets by name, and refuses a name that is too long', async (t) => {
  const url = await startService(t);

  const greeted = await fetch(`${url}/hello/Ada`);
  assert.deepEqual(await greeted.json(), { greeting: 'Hello, Ada' });

  const refused = await fetch(`${url}/hello/${'a'.repeat(41)}`);
  assert.equal(refused.status, 400);
  assert.match(await refused.text(), /at most 40 characters/);
});
