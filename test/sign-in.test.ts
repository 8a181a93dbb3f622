import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { type BookStore, startBookStore } from './support/book-store.js';
import { launchChromium, visit } from './support/browser.js';
import { type Client, PATIENT, startClient } from './support/client.js';
import { lacksCommand } from './support/environment.js';
import { call } from './support/http.js';
import { type Issuer, postForm, startIssuer, USERS } from './support/tokens.js';

let issuer: Issuer, store: BookStore, client: Client;

beforeAll(async () => {
  issuer = await startIssuer();
  const env = { ...issuer.env, AUTH_KEYS_COOL_DOWN: '100ms', AUTH_KEYS_TIMEOUT: '30s' };
  store = await startBookStore('sqlite:books.db', { ...env, AUTH_OPEN_WRITES: 'false' });
  client = await startClient(store.url, { ...env, ...PATIENT, LOGIN_TIMEOUT: '30s' });
});
afterAll(() => Promise.all([client, store, issuer].map((each) => each?.[Symbol.asyncDispose]())));

const book = { title: 'Guarded' };
const logIn = (user: object, headers = {}) => postForm(`${client.url}/login`, user, headers);
const cookieOf = async (user: object) => (await logIn(user)).headers['set-cookie']!.split(';')[0]!;

describe('a token from the issuer', () => {
  async function statuses(path: string, json?: object) {
    const tokens = await Promise.all(
      (['guest', 'user', 'admin'] as const).map((name) => issuer.token(name)),
    );
    const replies = [undefined, ...tokens].map((token) => client.books(path, { token, json }));
    const [nobody, guest, user, admin] = (await Promise.all(replies)).map(({ status }) => status);
    return { nobody, guest, user, admin };
  }

  it('opens mp-config to the user alone', async () => {
    expect(await statuses('/mp-config')).toEqual({
      nobody: 401,
      guest: 403,
      user: 200,
      admin: 403,
    });
  });

  it('lets the admin alone write through the client', async () => {
    expect(await statuses('', book)).toEqual({ nobody: 401, guest: 403, user: 403, admin: 201 });
    expect(await store.listAll()).toMatchObject([book]);
    expect((await store.create(book)).status).toBe(401);
  });
});

describe('a session', () => {
  it('lives in a cookie that scripts cannot read, and that signing out clears', async () => {
    const { headers, body, text } = await logIn(USERS.admin);
    const [cookie = '', ...attributes] = headers['set-cookie']!.split('; ');
    expect(attributes).toEqual([
      expect.stringMatching(/^Max-Age=1[78]\d\d$/),
      'Path=/',
      'HttpOnly',
      'SameSite=Strict',
    ]);
    expect(body.user).toMatchObject({ name: 'book-store-admin', roles: ['ADMIN'] });
    expect(text).not.toContain(cookie.slice(-40));
    expect((await call(`${client.url}/session`, { headers: { cookie } })).body).toEqual(body);
    expect((await client.create(book, { cookie, origin: client.url })).status).toBe(201);

    const out = await call(`${client.url}/logout`, { method: 'POST', headers: { cookie } });
    expect(out.status).toBe(204);
    expect(out.headers['set-cookie']).toMatch(/^bookend-session=; Max-Age=0; Path=\//);
  });

  it('sends a form on to the page, with a Secure cookie where that came over HTTPS', async () => {
    const origin = client.url.replace('http:', 'https:');
    expect(await logIn(USERS.user, { accept: 'text/html', origin })).toMatchObject({
      status: 303,
      headers: { location: '/', 'set-cookie': expect.stringContaining('; Secure') },
    });
  });

  it("has its user's roles and no more, and a stale one counts as none", async () => {
    expect((await client.create(book, { cookie: await cookieOf(USERS.guest) })).status).toBe(403);
    const cookie = 'bookend-session=stale';
    expect((await client.books('', { headers: { cookie } })).status).toBe(200);
    expect((await client.create(book, { cookie })).status).toBe(401);
  });

  it.each([
    { origin: 'http://elsewhere.example' },
    { origin: 'http://127.0.0.1:1' },
    { origin: 'null' },
    { 'sec-fetch-site': 'same-site' },
  ])('cannot be used, begun or ended by a page with %j', async (page) => {
    const headers = { cookie: await cookieOf(USERS.admin), ...page };
    const replies = [
      await client.create({ title: 'Forged' }, headers),
      await logIn(USERS.guest, page),
      await call(`${client.url}/logout`, { method: 'POST', headers }),
    ];
    expect(replies.map(({ status }) => status)).toEqual([403, 403, 403]);
    expect(await store.listAll('q=forged')).toEqual([]);
  });

  it('is refused after five wrong passwords, even with the right one, for that name only', async () => {
    for (let guess = 0; guess < 5; guess++) {
      const { status, headers } = await logIn({ ...USERS.guest, password: `guess-${guess}` });
      expect([status, headers['set-cookie']]).toEqual([401, undefined]);
    }
    const { status, headers } = await logIn(USERS.guest);
    expect([status, headers['retry-after']]).toEqual([429, expect.stringMatching(/^\d+$/)]);
    expect((await logIn(USERS.user)).status).toBe(200);
  });
});

describe.skipIf(lacksCommand('chromium'))('Swagger UI', () => {
  it('calls with the token given to its Authorize button, and needs no other host', async () => {
    await using browser = await launchChromium();
    await using visitor = await visit(browser, `${client.url}/docs`);
    const { page } = visitor;
    const operation = page.locator('.opblock', { hasText: '/restapi/books/mp-config' });
    const execute = async () => {
      const answered = page.waitForResponse(/mp-config$/);
      await operation.getByRole('button', { name: 'Execute' }).click();
      return (await answered).status();
    };
    await operation.locator('.opblock-summary-control').click();
    await operation.getByRole('button', { name: 'Try it out' }).click();
    expect(await execute()).toBe(401);

    await page.getByRole('button', { name: 'Authorize', exact: true }).click();
    const dialog = page.locator('.modal-ux');
    await dialog.getByRole('textbox').fill(await issuer.token('user'));
    await dialog.getByRole('button', { name: 'Apply credentials' }).click();
    await dialog.locator('.btn-done').click();
    expect(await execute()).toBe(200);
  }, 120_000);
});

it('outlasts the issuer, and takes up its new key with no restart', async () => {
  const write = async (token: string) => (await client.books('', { token, json: book })).status;
  const old = await issuer.token('admin');
  await issuer.stop('SIGKILL');
  expect(await write(old)).toBe(201);
  expect((await logIn(USERS.admin)).status).toBe(503);

  issuer = await startIssuer({ port: issuer.port });
  const fresh = await issuer.token('admin');
  await expect.poll(() => write(fresh)).toBe(201);
  expect(await write(old)).toBe(401);
  expect((await store.books('', { token: old, json: book })).status).toBe(401);

  const logs = client.output() + store.output();
  for (const secret of [old.slice(-40), fresh.slice(-40), 'demo-admin', 'demo-secret', 'guess-']) {
    expect(logs).not.toContain(secret);
  }
});
