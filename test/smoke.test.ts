import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { freePort, lacksCommand, temporaryFolder } from './support/environment.js';
import { call } from './support/http.js';
import type { Env } from './support/processes.js';
import { smoke } from './support/smoke.js';
import { type Stack, startStack } from './support/stack.js';

describe.skipIf(lacksCommand('curl'))('the smoke script, against bookend start', () => {
  let folder: ReturnType<typeof temporaryFolder>;
  let stack: Stack;
  let urls: Env;

  beforeAll(async () => {
    folder = temporaryFolder();
    stack = await startStack(folder.path);
    urls = {
      BOOK_STORE_URL: stack.store,
      CLIENT_URL: stack.client,
      PRIME_CHECKER_URL: stack.primes,
      ISSUER_URL: stack.issuer,
    };
  });

  afterAll(async () => {
    await stack?.stop();
    folder.remove();
  });

  it('passes, and leaves no book behind', async () => {
    const { code, output } = await smoke([], urls);
    expect(output).toMatch(/All \d+ checks passed/);
    expect(code).toBe(0);
    expect((await call(`${urls.BOOK_STORE_URL}/restapi/books`)).body).toEqual([]);
  });

  it('names a service that is not there, and lets a flag beat its variable', async () => {
    const nowhere = `http://127.0.0.1:${await freePort()}`;
    const { code, output } = await smoke(['--prime-checker', `${nowhere}/`, '--wait', '0'], urls);
    expect(output).toContain('FAILED  prime-checker knows a prime');
    expect(output).toContain(`from ${nowhere}/prime/7`);
    expect(code).toBe(1);
  });

  it('fails on a wrong password without printing it', async () => {
    const { code, output } = await smoke([], { ...urls, BOOKEND_ADMIN_PASSWORD: 'not&this' });
    expect(output).toMatch(/FAILED {2}book-store-admin gets a token[^]*invalid_grant/);
    expect(output).not.toContain('not&this');
    expect(code).toBe(1);
  });

  it('fails when metrics that should be private are not', async () => {
    const { code, output } = await smoke(['--no-management'], urls);
    expect(output).toMatch(/FAILED .* keeps its metrics private/);
    expect(code).toBe(1);
  });

  it.each([
    [['--bookstore', 'x'], 'Unknown option --bookstore.'],
    [['--client'], '--client needs a value.'],
    [['--wait', 'long'], 'The wait must be whole seconds; got long.'],
  ])('refuses %j', async (args, message) => {
    expect(await smoke(args, urls)).toEqual({ code: 2, output: expect.stringContaining(message) });
  });
});
