import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { type DistantLink, startDistantLink } from '../../bench/support/distant-link.js';
import { type BookStore, startBookStore } from '../support/book-store.js';
import { createDatabase, lacksPostgres, type TestDatabase } from '../support/databases.js';

describe.skipIf(lacksPostgres)('round trips to PostgreSQL', () => {
  let database: TestDatabase;
  let link: DistantLink;
  let store: BookStore;
  beforeAll(async () => {
    database = await createDatabase('postgres');
    link = await startDistantLink(database.url, 0);
    // A second connection's greeting would be counted too.
    store = await startBookStore(link.url, { DATABASE_POOL_SIZE: '1' });
  });
  afterAll(async () => {
    await store?.stop('SIGKILL');
    await link?.[Symbol.asyncDispose]();
    await database?.remove();
  });

  async function count(request: () => Promise<{ status: number }>) {
    const before = link.roundTrips();
    const { status } = await request();
    return { status, roundTrips: link.roundTrips() - before };
  }

  it('are one for a create with an ISBN and an Idempotency-Key', async () => {
    const book = { title: 'Frankenstein', isbn: '0141439475' };
    const counted = await count(() => store.create(book, { 'idempotency-key': 'once' }));
    expect(counted).toEqual({ status: 201, roundTrips: 1 });
  });

  it.each([
    ['PUT', 200, { title: 'Replaced', isbn: '080442957X' }],
    ['PATCH', 200, { isbn: '9791090636071' }],
    ['DELETE', 204, undefined],
  ])('are at most two for a %s', async (method, status, json) => {
    const created = await store.create({ title: 'Emma' });
    const headers = { 'if-match': created.headers.etag! };
    const counted = await count(() =>
      store.books(`/${created.body.id}`, { method, json, headers }),
    );
    expect(counted).toEqual({ status, roundTrips: expect.toBeOneOf([1, 2]) });
  });
});
