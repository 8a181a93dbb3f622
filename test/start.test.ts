import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { Validator } from '@seriousme/openapi-schema-validator';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { booksAt } from './support/book-store.js';
import { CookieCaller } from './support/cookie-caller.js';
import { GOODBOOKS, isListening, lacksGoodbooks, temporaryFolder } from './support/environment.js';
import { call } from './support/http.js';
import { bookend } from './support/processes.js';
import { type Stack, stackPorts, startStack } from './support/stack.js';
import { USERS } from './support/tokens.js';

const anyListening = async (ports: number[]) =>
  (await Promise.all(ports.map(isListening))).includes(true);

describe('bookend start', () => {
  let folder: ReturnType<typeof temporaryFolder>;
  let stack: Stack;

  beforeAll(async () => {
    folder = temporaryFolder();
    stack = await startStack(folder.path);
  });

  afterAll(async () => {
    await stack.stop();
    folder.remove();
  });

  it('prints the URLs, a first curl, and that writes are open', () => {
    for (const url of [stack.store, stack.client, stack.primes, stack.issuer]) {
      expect(stack.output()).toContain(url);
    }
    expect(stack.output()).toContain(`curl ${stack.store}/restapi/books`);
    expect(stack.output()).toContain('Book writes need no token');
  });

  it.each(['store', 'client', 'primes'] as const)('serves valid OpenAPI on %s', async (service) => {
    const { text } = await call(`${stack[service]}/openapi`);
    expect(text).toMatch(/^openapi: 3\.1\.0\ninfo:/);
    expect(await new Validator().validate(text)).toEqual({ valid: true });
  });

  it("logs a readable line for a request, but none for probes or the page's polling", async () => {
    for (const path of ['/health', '/system/health', '/last']) await call(stack.client + path);
    await expect.poll(() => stack.output()).toMatch(/\[book-store-client\] GET \/last 404 in/);
    expect(stack.output()).not.toMatch(/GET \S*\/health/);
  });

  it.skipIf(lacksGoodbooks())('takes 10,000 real books, once, and pages through them', async () => {
    const file = { body: readFileSync(GOODBOOKS), headers: { 'content-type': 'text/csv' } };
    const first = await booksAt(stack.store).books('/import', file);
    expect(first.body).toMatchObject({ read: 10_000, created: 10_000 });
    const ids = (await booksAt(stack.client).listAll('')).map(({ id }) => id);
    expect(ids).toEqual(Array.from({ length: 10_000 }, (_, place) => place + 1));
    const second = await booksAt(stack.client).books('/import', file);
    expect(second.body).toMatchObject({ read: 10_000, unchanged: 10_000 });
  });

  it('stops on Ctrl-C, and has its books after a restart, with writes closed by --secure', async () => {
    expect((await booksAt(stack.client).create({ title: 'Emma' })).status).toBe(201);
    const books = await booksAt(stack.store).listAll();
    expect(await stack.pressCtrlC()).toBe(0);
    expect(await anyListening(stack.ports)).toBe(false);
    expect(existsSync(join(folder.path, 'data/books.db'))).toBe(true);

    stack = await startStack(folder.path, ['--secure', '--code-flow']);
    expect(await booksAt(stack.client).listAll()).toEqual(books);
    for (const url of [stack.store, stack.client]) {
      expect((await booksAt(url).create({ title: 'Persuasion' })).status).toBe(401);
    }
  });

  it("signs in and out at dev-issuer's page with --code-flow", async () => {
    const caller = new CookieCaller();
    const form = await caller.follow(`${stack.client}/login`);
    await caller.follow(form.url, USERS.admin);
    expect((await caller.send(`${stack.client}/session`)).body.user.roles).toEqual(['ADMIN']);
    await caller.send(`${stack.client}/logout`, {});
    expect((await caller.follow(`${stack.client}/logout`)).url).toBe(`${stack.client}/`);
    expect((await caller.follow(`${stack.client}/login`)).text).toContain('type="password"');
  });

  it('leaves no service behind when it is killed', async () => {
    await stack.stop('SIGKILL');
    await expect.poll(() => anyListening(stack.ports)).toBe(false);
  });
});

it('says in one line which port is taken, and what to set', async () => {
  using folder = temporaryFolder();
  const { env } = await stackPorts();
  const port = env.BOOK_STORE_CLIENT_PORT;
  await using squatter = createServer().listen(Number(port), '127.0.0.1');
  await once(squatter, 'listening');
  expect(await bookend(['start'], { env, cwd: folder.path })).toEqual({
    code: 1,
    output: `Port ${port}, for book-store-client, is taken. Free it, or set BOOK_STORE_CLIENT_PORT to another.\n`,
  });
});

it('stops everything when one service cannot start', async () => {
  using folder = temporaryFolder();
  const { env, ports } = await stackPorts();
  const { code, output } = await bookend(['start', '-Ddatabase.url=books'], {
    env,
    cwd: folder.path,
  });
  expect(output).toMatch(
    /database\.url[^]*book-store ended with code 1, so everything has stopped/,
  );
  expect(code).toBe(1);
  expect(await anyListening(ports)).toBe(false);
});
