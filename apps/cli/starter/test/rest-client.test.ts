import assert from 'node:assert/strict';
import { test } from 'node:test';
import { startService, startStub } from './support.js';

await test("lists book-store's titles, and answers 502 when its reply breaks the contract", async (t) => {
  let books: object[] = [{ id: 1, title: 'Emma' }];
  const store = await startStub(t, (_request, response) => {
    response.setHeader('content-type', 'application/json').end(JSON.stringify(books));
  });
  const url = await startService(t, { BOOK_STORE_MP_REST_URL: store });

  const reply = await fetch(`${url}/titles`);
  assert.deepEqual(await reply.json(), ['Emma']);

  books = [{ id: 1 }];
  assert.equal((await fetch(`${url}/titles`)).status, 502);
});
