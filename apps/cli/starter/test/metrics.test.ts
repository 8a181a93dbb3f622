import assert from 'node:assert/strict';
import { test } from 'node:test';
import { startService } from './support.js';

await test('counts the rolls', async (t) => {
  const url = await startService(t);
  await fetch(`${url}/dice`);
  await fetch(`${url}/dice`);

  const page = await fetch(`${url}/metrics`);
  assert.match(await page.text(), /^application_rolls_total 2$/m);
});
