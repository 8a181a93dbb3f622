import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { freePort, lacksCommand, temporaryFolder } from './support/environment.js';
import { call } from './support/http.js';
import { type Env, launch, mainOf, type Running, waitUntilUp } from './support/processes.js';
import { smoke } from './support/smoke.js';

describe.skipIf(lacksCommand('curl'))('the smoke script, against bookend start', () => {
  let folder: ReturnType<typeof temporaryFolder>;
  let stack: Running;
  let urls: Env;

  beforeAll(async () => {
    const [store, client, primes, issuer] = await Promise.all([1, 2, 3, 4].map(freePort));
    folder = temporaryFolder();
    stack = launch(process.execPath, [mainOf('cli'), 'start'], {
      cwd: folder.path,
      env: {
        BOOK_STORE_PORT: String(store),
        BOOK_STORE_CLIENT_PORT: String(client),
        PRIME_CHECKER_PORT: String(primes),
        DEV_ISSUER_PORT: String(issuer),
      },
    });
    urls = {
      BOOK_STORE_URL: `http://localhost:${store}`,
      CLIENT_URL: `http://localhost:${client}`,
      PRIME_CHECKER_URL: `http://localhost:${primes}`,
      ISSUER_URL: `http://localhost:${issuer}/auth/realms/public`,
    };
    await waitUntilUp(stack, `${urls.CLIENT_URL}/health`);
  });

  afterAll(async () => {
    await stack.stop();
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
