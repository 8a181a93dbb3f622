import { once } from 'node:events';
import { request } from 'node:https';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { type BookStore, startBookStore } from './support/book-store.js';
import { launchChromium, visit } from './support/browser.js';
import { type Client, PATIENT, startClient } from './support/client.js';
import { CookieCaller } from './support/cookie-caller.js';
import { freePort, lacksCommand } from './support/environment.js';
import { call } from './support/http.js';
import { startTlsGateway } from './support/tls-gateway.js';
import { type Issuer, postForm, startIssuer, USERS } from './support/tokens.js';

let issuer: Issuer, store: BookStore, client: Client, proxied: Client;

beforeAll(async () => {
  issuer = await startIssuer();
  const env = { ...issuer.env, AUTH_KEYS_COOL_DOWN: '100ms', AUTH_KEYS_TIMEOUT: '30s' };
  store = await startBookStore('sqlite:books.db', { ...env, AUTH_OPEN_WRITES: 'false' });
  const start = (more = {}) =>
    startClient(store.url, { ...env, ...PATIENT, LOGIN_TIMEOUT: '30s', ...more });
  [client, proxied] = await Promise.all([start(), start({ SERVER_TRUSTED_PROXIES: '127.0.0.1' })]);
});
afterAll(() =>
  Promise.all([client, proxied, store, issuer].map((each) => each?.[Symbol.asyncDispose]())),
);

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

  it("gives a script the bare token in its reply's first cookie, as in its last", async () => {
    const { setCookies } = await new CookieCaller().send(`${client.url}/login`, USERS.user);
    for (const line of [setCookies[0]!, setCookies.at(-1)!]) {
      const [, token = 'none'] = /^bookend-session=([^;]+)/.exec(line) ?? [];
      expect((await client.books('/mp-config', { token })).status).toBe(200);
    }
  });

  it('is renewed by any replica, stays Secure then, and is revoked at sign-out', async () => {
    const caller = new CookieCaller();
    const origin = client.url.replace('http:', 'https:');
    await caller.send(`${client.url}/login`, USERS.user, { origin });
    const { status, setCookies } = await caller
      .expire()
      .send(`${proxied.url}/restapi/books/mp-config`);
    const secure = expect.stringContaining('; Secure');
    expect([status, setCookies]).toEqual([200, [secure, secure]]);

    const copy = caller.copy().expire();
    await caller.send(`${proxied.url}/logout`, {});
    expect(caller.header).toBe('');
    expect((await copy.send(`${client.url}/session`)).body.user).toBeNull();
  });

  it('gives way to a bearer token', async () => {
    const options = {
      token: await issuer.token('guest'),
      headers: { cookie: await cookieOf(USERS.user) },
    };
    expect((await client.books('/mp-config', options)).status).toBe(403);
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
    expect((await logIn(USERS.guest, { 'x-forwarded-for': '192.0.2.1' })).status).toBe(429);
    expect((await logIn(USERS.user)).status).toBe(200);
  });
});

describe.skipIf(['haproxy', 'openssl'].some(lacksCommand))('behind haproxy with TLS', () => {
  let gateway: Awaited<ReturnType<typeof startTlsGateway>>;
  beforeAll(async () => void (gateway = await startTlsGateway(await freePort(), [proxied.port])));
  afterAll(() => gateway?.[Symbol.asyncDispose]());

  async function post(path: string, json: object, headers = {}, localAddress = '127.0.0.1') {
    const sent = request(gateway.url + path, {
      method: 'POST',
      headers: { 'content-type': 'application/json', ...headers },
      localAddress,
      agent: false,
      // The gateway's certificate was made a moment ago.
      rejectUnauthorized: false,
    });
    const [reply] = await once(sent.end(JSON.stringify(json)), 'response');
    return { status: reply.resume().statusCode, cookies: reply.headers['set-cookie'] };
  }

  it('signs in and writes, though Host is rewritten and a Basic header added', async () => {
    const origin = gateway.url;
    const { status, cookies } = await post('/login', USERS.admin, { origin });
    expect(status).toBe(200);
    const cookie = cookies[0].split(';')[0];
    expect((await post('/restapi/books', book, { cookie, origin })).status).toBe(201);
    for (const other of ['https://client.internal', origin.replace('https:', 'http:')]) {
      expect((await post('/restapi/books', book, { cookie, origin: other })).status).toBe(403);
    }
  });

  it('makes the cookies Secure for a caller that names no origin', async () => {
    const { cookies } = await post('/login', USERS.user);
    expect(cookies).toEqual(Array(3).fill(expect.stringContaining('; Secure')));
  });

  // Other systems have only one loopback address.
  it.runIf(process.platform === 'linux')('holds back only the caller that guesses', async () => {
    const statuses = [];
    for (let guess = 0; guess < 6; guess++) {
      const claim = { 'x-forwarded-for': `192.0.2.${guess}` };
      const user = { ...USERS.admin, password: `guess-${guess}` };
      statuses.push((await post('/login', user, claim, '127.0.0.2')).status);
    }
    expect(statuses).toEqual([401, 401, 401, 401, 401, 429]);
    expect((await post('/login', USERS.admin, {}, '127.0.0.3')).status).toBe(200);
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
