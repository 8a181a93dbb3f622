import { randomBytes } from 'node:crypto';
import { text } from 'node:stream/consumers';
import { TestIssuer } from 'bookend/auth/testing';
import { ConfigModule, loadConfig } from 'bookend/config';
import { Clock, ManualClock } from 'bookend/platform';
import { afterAll, beforeEach, expect, it } from 'vitest';
import { CookieCaller } from '../../../../test/support/cookie-caller.js';
import { startApp } from '../../../../test/support/nest-app.js';
import { httpServer } from '../../../../test/support/probed-servers.js';
import { SessionModule } from './session.module.js';

const signer = new TestIssuer();
const clock = new ManualClock(Date.now());
const random = (length: number) => randomBytes(length).toString('base64url').slice(0, length);
const tokens = (claims = {}, more = {}) => ({
  token_type: 'Bearer',
  access_token: signer.token({ upn: 'ada', ...claims }),
  refresh_token: random(40),
  ...more,
});

let asked: Record<string, string>[];
let answer: () => object | Promise<object>;
beforeEach(() => void ((asked = []), (answer = tokens)));
const issuer = await httpServer((request, response) => {
  void text(request).then(async (form) => {
    asked.push(Object.fromEntries(new URLSearchParams(form)));
    const body = await answer();
    response.writeHead('error' in body ? 400 : 200, { 'content-type': 'application/json' });
    response.end(JSON.stringify(body));
  });
});

function startReplica(more = {}) {
  const env = {
    ...signer.env,
    LOGIN_TOKEN_URL: `http://127.0.0.1:${issuer.port}`,
    LOGIN_CLIENT_SECRET: 'secret',
    LOGIN_SCOPE: 'books, offline_access',
    LOGIN_AUDIENCE: 'urn:books',
    ...more,
  };
  return startApp({
    module: class Replica {},
    global: true,
    imports: [ConfigModule.forRoot(loadConfig({ env, argv: [] })), SessionModule],
    providers: [{ provide: Clock, useValue: clock }],
    exports: [Clock],
  });
}
const [one, two] = [await startReplica(), await startReplica()];
afterAll(() => Promise.all([one, two, issuer].map((each) => each[Symbol.asyncDispose]())));

const CREDENTIALS = { username: 'ada', password: 'right' };
const sessionOf = (caller: CookieCaller, { url } = one) => caller.send(`${url}/session`);

async function signedIn() {
  const caller = new CookieCaller();
  await caller.send(`${one.url}/login`, CREDENTIALS);
  return caller;
}

it("sends the scope and the audience with the form's password", async () => {
  await signedIn();
  expect(asked).toMatchObject([{ scope: 'books offline_access', audience: 'urn:books' }]);
});

it('waits out a slow issuer on the replica that asked it, and sends the token once', async () => {
  const caller = (await signedIn()).expire();
  let release = () => {};
  answer = () => new Promise((resolve) => (release = () => resolve(tokens())));
  const first = sessionOf(caller);
  await expect.poll(() => asked).toHaveLength(2);
  await clock.advance(5000);
  expect((await first).status).toBe(503);
  release();
  expect((await sessionOf(caller, two)).status).toBe(503);
  expect((await sessionOf(caller)).body.user.name).toBe('ada');
  expect(asked).toHaveLength(2);

  answer = tokens;
  expect((await sessionOf(caller.expire(), two)).body.user.name).toBe('ada');
});

it('gives the old cookies the new tokens for a minute, and no longer', async () => {
  const old = (await signedIn()).expire();
  await sessionOf(old.copy());
  answer = () => ({ error: 'invalid_grant' });
  await clock.advance(59_000);
  expect((await sessionOf(old.copy())).body.user.name).toBe('ada');
  await clock.advance(1000);
  expect(await sessionOf(old)).toMatchObject({ body: { user: null }, setCookies: [] });
});

it('keeps using a refresh token that the issuer does not replace', async () => {
  const caller = (await signedIn()).expire();
  answer = () => tokens({}, { refresh_token: undefined });
  await sessionOf(caller);
  await sessionOf(caller.expire(), two);
  expect(asked[2]).toEqual({ ...asked[1], refresh_token: expect.any(String) });
});

it("leaves nothing of one person's session to the next, who gets no refresh token", async () => {
  answer = () => tokens({ padding: random(7000) });
  const caller = await signedIn();
  answer = () => tokens({ upn: 'grace' }, { refresh_token: undefined });
  await caller.send(`${one.url}/login`, CREDENTIALS);
  expect([...caller.cookies.keys()]).toEqual(['bookend-session']);
  expect((await sessionOf(caller)).body.user.name).toBe('grace');
});

it('fits a token of 12 kB beside a long refresh token, and says why a larger does not', async () => {
  answer = () => tokens({ padding: random(8700) }, { refresh_token: random(2000) });
  const caller = await signedIn();
  expect(caller.header.length).toBeGreaterThan(14_000);
  expect((await sessionOf(caller)).body.user.name).toBe('ada');

  answer = () => tokens({ padding: random(11_000) });
  expect(await new CookieCaller().send(`${one.url}/login`, CREDENTIALS)).toMatchObject({
    status: 502,
    text: expect.stringContaining('fewer groups'),
    setCookies: [],
  });
});

it.each([
  [{ LOGIN_FLOW: 'code', MP_JWT_VERIFY_ISSUER: 'a name' }, 'login.discovery-url'],
  [{ LOGIN_PUBLIC_URL: 'https://books.example/shop' }, 'must have no path'],
  [{ LOGIN_DISCOVERY_URL: 'https://issuer.example' }, 'openid-configuration'],
])('does not start with %j', async (env, remedy) => {
  await expect(async () => startReplica(env)).rejects.toThrow(remedy);
});
