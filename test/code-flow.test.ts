import type { Browser, Page } from 'playwright-core';
import { afterAll, afterEach, beforeAll, describe, expect, it } from 'vitest';
import { launchChromium } from './support/browser.js';
import { CookieCaller } from './support/cookie-caller.js';
import { freePort, lacksCommand } from './support/environment.js';
import { type OidcProvider, startOidcProvider } from './support/oidc-provider.js';
import { httpServer } from './support/probed-servers.js';
import { type Service, startService } from './support/processes.js';
import { startTlsGateway } from './support/tls-gateway.js';

const GUARDED = '/restapi/books/mp-config';
const RENEWAL = '/session/renewal';
const RENEWED = 'refresh_token ok';

const store = await httpServer((_request, response) =>
  response.setHeader('content-type', 'application/json').end('[]'),
);
let issuer: OidcProvider, one: Service, two: Service, gatewayPort: number;

beforeAll(async () => {
  const ports = await Promise.all([freePort(), freePort()]);
  gatewayPort = await freePort();
  issuer = await startOidcProvider([
    `http://127.0.0.1:${ports[0]}`,
    `https://127.0.0.1:${gatewayPort}`,
  ]);
  const env = {
    ...issuer.env,
    BOOK_STORE_MP_REST_URL: `http://127.0.0.1:${store.port}/restapi`,
    LOGIN_AUDIENCE: 'book-store',
    LOGIN_TIMEOUT: '30s',
    AUTH_KEYS_TIMEOUT: '30s',
    LOG_REQUESTS: 'true',
    SERVER_TRUSTED_PROXIES: '127.0.0.1',
  };
  const start = (port: number) => startService('book-store-client', { env, port });
  [one, two] = await Promise.all([start(ports[0]), start(ports[1])]);
});
afterEach(() => {
  Object.assign(issuer, { isDown: false, accessSeconds: 600, held: undefined });
});
afterAll(() => Promise.all([one, two, issuer, store].map((each) => each?.[Symbol.asyncDispose]())));

/** The grants that the issuer is asked for from now on. */
function grantsFromNow() {
  const { length } = issuer.grants;
  return () => issuer.grants.slice(length);
}

describe('the code flow', () => {
  /** Signs in at the issuer, and gives the address that it sends the browser back to. */
  async function answerFor(caller: CookieCaller, account = 'ada', query = '') {
    const page = await caller.follow(`${one.url}/login${query}`);
    return (await caller.follow(page.url, { account }, one.url)).location!;
  }

  async function signedIn(account?: string) {
    const caller = new CookieCaller();
    await caller.send(await answerFor(caller, account));
    return caller;
  }

  const nameOf = async (caller: CookieCaller, { url } = one) =>
    (await caller.send(`${url}/session`)).body.user?.name;

  it("sends the browser to the issuer's public address with PKCE, state, nonce, scope and audience", async () => {
    const url = new URL((await new CookieCaller().send(`${one.url}/login`)).location!);
    const random = expect.stringMatching(/^[\w-]{43}$/);
    expect(url.origin).toBe(issuer.name);
    expect(Object.fromEntries(url.searchParams)).toEqual({
      client_id: 'book-store-client',
      response_type: 'code',
      redirect_uri: `${one.url}/login/callback`,
      scope: 'openid offline_access books',
      audience: 'book-store',
      prompt: 'consent',
      code_challenge_method: 'S256',
      code_challenge: random,
      state: random,
      nonce: random,
    });
  });

  it('ends on any replica, and only in the browser that began it', async () => {
    const [caller, other] = [new CookieCaller(), new CookieCaller()];
    const answer = (await answerFor(caller, 'ada', '?view=system')).replace(one.url, two.url);
    await other.send(`${one.url}/login`);
    expect(await other.send(answer)).toMatchObject({ status: 400, setCookies: [] });
    const replay = caller.copy();
    expect((await caller.send(answer)).location).toBe(`${two.url}/#system`);
    expect((await caller.send(one.url + GUARDED)).status).toBe(200);
    expect((await replay.send(answer)).status).toBe(401);
  });

  it.each([
    ['a code of another sign-in', 'code', 401],
    ['the name of another issuer', 'iss', 400],
  ])('refuses an answer with %s', async (_what, parameter, status) => {
    const caller = new CookieCaller();
    const answer = new URL(await answerFor(caller));
    const other = new URL(await answerFor(new CookieCaller(), 'grace'));
    other.searchParams.set('iss', 'http://localhost:1');
    answer.searchParams.set(parameter, other.searchParams.get(parameter)!);
    expect((await caller.send(answer.href)).status).toBe(status);
    expect(await nameOf(caller)).toBeUndefined();
  });

  it.each<[string, (answer: URLSearchParams) => void]>([
    ['no iss', (answer) => answer.delete('iss')],
    ['no code', (answer) => answer.delete('code')],
    ['two states', (answer) => answer.append('state', 'x')],
    ['two codes', (answer) => answer.append('code', 'x')],
    ['a token', (answer) => answer.set('id_token', 'x')],
  ])('blames the answer, and not the settings, when it has %s', async (_what, spoil) => {
    const caller = new CookieCaller();
    const answer = new URL(await answerFor(caller));
    spoil(answer.searchParams);
    expect((await caller.send(answer.href)).status).toBe(400);
    expect(await nameOf(caller)).toBeUndefined();
  });

  it('takes no address to return to, and no password', async () => {
    const caller = new CookieCaller();
    expect((await caller.send(`${one.url}/login?view=//elsewhere.example`)).status).toBe(400);
    const credentials = { username: 'ada', password: 'any' };
    expect((await caller.send(`${one.url}/login`, credentials)).status).toBe(405);
  });

  it('lets two tabs sign in at once, and keeps few of the sign-ins that were abandoned', async () => {
    const caller = new CookieCaller();
    for (let tab = 0; tab < 5; tab++) await caller.send(`${one.url}/login`);
    const answers = [await answerFor(caller), await answerFor(caller)];
    expect(caller.header.match(/bookend-login-/g)).toHaveLength(3);
    for (const answer of answers) expect((await caller.send(answer)).status).toBe(303);
  });

  it("renews a program's session on another replica, once for parallel and late requests", async () => {
    const caller = (await signedIn()).expire();
    const late = caller.copy();
    const grants = grantsFromNow();
    const replies = await Promise.all([1, 2, 3, 4].map(() => caller.send(two.url + GUARDED)));
    replies.push(await late.send(two.url + GUARDED));
    expect(replies.map(({ status }) => status)).toEqual([200, 200, 200, 200, 200]);
    expect(await nameOf(late.expire(), one)).toBe('ada');
    expect(grants()).toEqual([RENEWED, RENEWED]);
  });

  it('leaves renewal to a caller that has asked when it is due', async () => {
    const caller = await signedIn();
    const grants = grantsFromNow();
    expect((await caller.send(one.url + RENEWAL)).body.renewIn).toBeGreaterThan(400_000);
    await caller.send(one.url + RENEWAL, {});
    caller.expire();
    const replies = await Promise.all([one, two].map(({ url }) => caller.send(url + GUARDED)));
    expect(replies.map(({ status }) => status)).toEqual([401, 401]);
    const foreign = { origin: 'http://elsewhere.example' };
    expect((await caller.send(two.url + RENEWAL, {}, foreign)).status).toBe(403);
    expect(grants()).toEqual([]);
    expect((await caller.send(two.url + RENEWAL, {})).body.user.name).toBe('ada');
  });

  it("renews nothing for the page's files, nor for what the page then asks", async () => {
    const caller = (await signedIn()).expire();
    const grants = grantsFromNow();
    for (const path of ['/', '/page/main.js', '/restapi/books']) await caller.send(one.url + path);
    expect(grants()).toEqual([]);
  });

  it('keeps a session, and serves open reads, while the issuer is down', async () => {
    const caller = (await signedIn()).expire();
    issuer.isDown = true;
    expect(await caller.send(`${one.url}/session`)).toMatchObject({ status: 503, setCookies: [] });
    expect((await caller.send(`${one.url}/restapi/books`)).status).toBe(200);
    expect((await caller.send(one.url + RENEWAL, {})).status).toBe(503);
    issuer.isDown = false;
    expect((await caller.send(one.url + RENEWAL, {})).body.user.name).toBe('ada');
  });

  it('revokes the refresh token at sign-out, so that copied cookies end too', async () => {
    const caller = await signedIn();
    expect((await caller.send(`${one.url}/logout`)).location).toBe(`${one.url}/`);
    const earlier = caller.copy().expire();
    await nameOf(caller.expire());
    const copy = caller.copy().expire();
    await caller.send(`${one.url}/logout`, {});
    const next = new URL((await caller.send(`${one.url}/logout`)).location!);
    expect([next.origin, next.searchParams.has('id_token_hint')]).toEqual([issuer.name, true]);
    expect((await copy.send(two.url + RENEWAL, {})).body.user).toBeNull();
    expect(caller.header + copy.header).not.toMatch(/bookend-(session|refresh|renewal)/);
    expect(await nameOf(earlier)).toBeUndefined();
  });

  it('signs out here while the issuer is down', async () => {
    const caller = await signedIn();
    issuer.isDown = true;
    expect((await caller.send(`${one.url}/logout`, {})).status).toBe(204);
    expect(await nameOf(caller)).toBeUndefined();
  });

  it('asks the issuer nothing about a refresh cookie that it did not make', async () => {
    await signedIn();
    const grants = grantsFromNow();
    const caller = new CookieCaller(new Map([['bookend-refresh', issuer.secrets.at(-1)!]]));
    expect([await nameOf(caller), grants()]).toEqual([undefined, []]);
  });
});

const lacksTools = ['chromium', 'haproxy', 'openssl'].some(lacksCommand);

describe.skipIf(lacksTools)('in Chromium, behind haproxy with TLS and two replicas', () => {
  let browser: Browser, gateway: Awaited<ReturnType<typeof startTlsGateway>>;
  beforeAll(async () => {
    gateway = await startTlsGateway(gatewayPort, [one.port, two.port]);
    browser = await launchChromium();
  });
  afterAll(() => Promise.all([browser?.close(), gateway?.[Symbol.asyncDispose]()]));

  const press = (page: Page, name: string) =>
    page.getByRole('button', { name, exact: true }).click();
  const userOn = (page: Page) => () => page.locator('#user').textContent();
  const wake = (page: Page) => page.evaluate(`dispatchEvent(new Event('focus'))`);
  /** Through the page's own `request`, as its views call. */
  const guardedCalls = (page: Page) =>
    page.evaluate(`import('/page/api.js').then(({ request }) =>
      Promise.all([1, 2, 3].map(() => request('${GUARDED}').then(() => 200, (e) => e.status))))`);

  async function signIn(page: Page, account: string) {
    await page.getByLabel('Account').fill(account);
    await press(page, 'Continue');
    await page.waitForURL(`${gateway.url}/**`);
  }

  async function open(account: string, hash = '') {
    const context = await browser.newContext({ ignoreHTTPSErrors: true });
    const page = await context.newPage();
    await page.goto(`${gateway.url}/${hash}`);
    await press(page, 'Sign in');
    await signIn(page, account);
    await page.locator('#account').waitFor();
    return {
      page,
      context,
      expire: () => context.clearCookies({ name: /^bookend-session/ }),
      [Symbol.asyncDispose]: () => context.close(),
    };
  }

  it('signs in and back to the same view, with cookies that scripts cannot read, and out', async () => {
    await using visitor = await open('ada', '#system');
    const { page, context } = visitor;
    expect([page.url(), await userOn(page)()]).toEqual([`${gateway.url}/#system`, 'ada']);
    expect(await guardedCalls(page)).toEqual([200, 200, 200]);
    const cookies = (await context.cookies(`${gateway.url}/logout`)).sort((a, b) =>
      a.name.localeCompare(b.name),
    );
    const flags = { httpOnly: true, secure: true, sameSite: 'Strict' };
    expect(cookies).toMatchObject(
      ['id', 'refresh', 'renewal', 'session'].map((name) => ({
        name: `bookend-${name}`,
        ...flags,
      })),
    );

    await press(page, 'Sign out');
    await press(page, 'Leave');
    await page.getByRole('button', { name: 'Sign in', exact: true }).waitFor();
    expect(await context.cookies(`${gateway.url}/logout`)).toEqual([]);
    expect((await context.cookies(issuer.name)).map(({ name }) => name)).not.toContain('_session');
  });

  it('renews once for the parallel requests of two tabs, even if one is reloaded meanwhile', async () => {
    await using visitor = await open('ada');
    const tabs = [visitor.page, await visitor.context.newPage()] as const;
    await tabs[1].goto(gateway.url);
    await expect.poll(userOn(tabs[1])).toBe('ada');
    const grants = grantsFromNow();
    await visitor.expire();
    expect((await Promise.all(tabs.map(guardedCalls))).flat()).toEqual(Array(6).fill(200));

    let release = () => {};
    issuer.held = new Promise<void>((resolve) => (release = resolve));
    const { calls } = issuer;
    await visitor.expire();
    await wake(tabs[0]);
    await expect.poll(() => issuer.calls).toBe(calls + 1);
    await tabs[0].reload();
    await tabs[0].waitForResponse(gateway.url + RENEWAL);
    release();
    await expect.poll(userOn(tabs[0])).toBe('ada');
    expect(grants()).toEqual([RENEWED, RENEWED]);
  });

  it('renews by itself before the token expires, and outlasts an outage of the issuer', async () => {
    issuer.accessSeconds = 3;
    const grants = grantsFromNow();
    await using visitor = await open('ada');
    issuer.accessSeconds = 600;
    await expect.poll(grants).toContain(RENEWED);
    expect(await guardedCalls(visitor.page)).toEqual([200, 200, 200]);

    issuer.isDown = true;
    await visitor.expire();
    expect(await guardedCalls(visitor.page)).toEqual([503, 503, 503]);
    expect(await userOn(visitor.page)()).toBe('ada');
    issuer.isDown = false;
    expect(await guardedCalls(visitor.page)).toEqual([200, 200, 200]);
  });

  it('fits a token of 12 kB, and leaves none of its pieces to spoil the next', async () => {
    await using visitor = await open('crowded');
    const { page, context } = visitor;
    const pieces = async () =>
      (await context.cookies()).filter(({ name }) => name.startsWith('bookend-session'));
    expect((await pieces()).map(({ value }) => value).join('').length).toBeGreaterThan(12_000);
    await visitor.expire();
    expect(await guardedCalls(page)).toEqual([200, 200, 200]);

    await context.clearCookies({ domain: 'localhost' });
    await page.goto(`${gateway.url}/login`);
    await signIn(page, 'ada');
    await expect.poll(userOn(page)).toBe('ada');
    expect(await pieces()).toHaveLength(1);
  });

  it('says so on the page when the issuer turns the person away', async () => {
    await using visitor = await open('nobody');
    expect(await visitor.page.locator('#toast').textContent()).toMatch(/did not sign you in/);
    expect(visitor.page.url()).toBe(`${gateway.url}/`);
  });
});

it('has logged no code, token or secret', () => {
  const logs = one.output() + two.output();
  expect(logs).toContain('/login/callback');
  const secrets = [...issuer.secrets, issuer.env.LOGIN_CLIENT_SECRET];
  expect(secrets.filter((secret) => logs.includes(secret.slice(-40)))).toEqual([]);
});
