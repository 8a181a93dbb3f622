import assert from 'node:assert/strict';
import { test } from 'node:test';
import { TestIssuer } from 'bookend/auth/testing';
import { startService } from './support.js';

await test('opens the account to an ADMIN alone', async (t) => {
  const issuer = new TestIssuer();
  const account = `${await startService(t, issuer.env)}/account`;

  assert.equal((await fetch(account)).status, 401);
  assert.equal((await fetch(account, { headers: issuer.as('bob') })).status, 403);
  const reply = await fetch(account, { headers: issuer.as('ada', 'ADMIN') });
  assert.deepEqual(await reply.json(), { name: 'ada' });
});
