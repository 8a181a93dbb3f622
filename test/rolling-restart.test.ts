import { TestIssuer } from 'bookend/auth/testing';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { type BookStore, booksAt, startBookStore } from './support/book-store.js';
import { createDatabase, databaseKinds, type TestDatabase } from './support/databases.js';
import { lacksCommand } from './support/environment.js';
import { startHaproxy } from './support/haproxy.js';
import { call } from './support/http.js';

describe.skipIf(lacksCommand('haproxy'))('two book-stores behind haproxy', () => {
  const issuer = new TestIssuer();
  const instances: Record<string, BookStore> = {};
  let database: TestDatabase;
  let haproxy: Awaited<ReturnType<typeof startHaproxy>>;

  const start = async (name: string) => {
    const env = { ...issuer.env, POD_NAME: name, SHUTDOWN_DELAY: '3s', LOG_REQUESTS: 'false' };
    instances[name] = await startBookStore(database.url, env, { port: instances[name]?.port });
  };

  beforeAll(async () => {
    database = await createDatabase(databaseKinds.at(-1)!);
    await start('a');
    await start('b');
    haproxy = await startHaproxy({ a: instances.a!.port, b: instances.b!.port });
  });
  afterAll(async () => {
    await haproxy?.[Symbol.asyncDispose]();
    await Promise.all(Object.values(instances).map((instance) => instance.stop('SIGKILL')));
    await database?.remove();
  });

  it('POST /admin/unhealthy takes one out, alive, until its time is up', async () => {
    const { url } = instances.a!;
    const unhealthy = (query = '', headers: Record<string, string> = issuer.as('ada', 'ADMIN')) =>
      call(`${url}/admin/unhealthy${query}`, { method: 'POST', headers });
    const whoAnswers = async () => {
      const replies = await Promise.all([1, 2, 3, 4].map(() => booksAt(haproxy.url).books()));
      return [...new Set(replies.map(({ headers }) => headers['x-pod-name']!))].sort();
    };
    expect((await unhealthy('', {})).status).toBe(401);
    expect(await whoAnswers()).toEqual(['a', 'b']);

    expect((await unhealthy()).body).toEqual({ unreadySeconds: 60 });
    await expect.poll(haproxy.inService).toEqual(['b']);
    expect(await whoAnswers()).toEqual(['b']);
    expect((await call(`${url}/health/live`)).status).toBe(200);

    await unhealthy('?seconds=1');
    await expect.poll(haproxy.inService).toEqual(['a', 'b']);
    await expect
      .poll(() => instances.a!.output().match(/Check admin (is DOWN|has recovered)/g))
      .toEqual(['Check admin is DOWN', 'Check admin has recovered']);
  });

  it('restart in turn under load, and fail no request', { timeout: 180_000 }, async () => {
    const { books, create, listAll } = booksAt(haproxy.url);
    const failures: string[] = [];
    const answeredBy = new Set<string>();
    let created = 0;
    let loading = true;
    const send = async (request: ReturnType<typeof books>, wanted: number) => {
      const { status, headers, text } = await request;
      if (status !== wanted) failures.push(`${status} ${text}`);
      else if (status === 201) created++;
      answeredBy.add(headers['x-pod-name']!);
    };
    const load = Array.from({ length: 4 }, async () => {
      while (loading) {
        await send(create({ title: 'Dune' }), 201)
          .then(() => send(books('?limit=5'), 200))
          .catch((error) => failures.push(String(error.cause ?? error)));
      }
    });
    const bothAnswer = async () => {
      answeredBy.clear();
      await expect.poll(() => [...answeredBy]).toEqual(expect.arrayContaining(['a', 'b']));
    };

    try {
      await bothAnswer();
      for (const name of ['a', 'b']) {
        expect(await instances[name]!.stop()).toBe(0);
        await start(name);
        await bothAnswer();
      }
    } finally {
      loading = false;
      await Promise.all(load);
    }
    expect(failures).toEqual([]);
    expect(await listAll()).toHaveLength(created);
  });
});
