import assert from 'node:assert/strict';
import { test } from 'node:test';
import { mkdtemp, rmdir } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { startService } from './support.js';

await test('is ready only while it has its scratch folder, and stays alive without', async (t) => {
  const folder = await mkdtemp(join(tmpdir(), 'scratch-'));
  const url = await startService(t, { TMPDIR: folder, TEMP: folder });
  assert.equal((await fetch(`${url}/health/ready`)).status, 200);

  await rmdir(folder);
  assert.equal((await fetch(`${url}/health/ready`)).status, 503);
  assert.equal((await fetch(`${url}/health/live`)).status, 200);
});
