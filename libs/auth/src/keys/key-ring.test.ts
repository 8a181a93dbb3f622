import { AsyncLocalStorage } from 'node:async_hooks';
import { once } from 'node:events';
import { createServer, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { expect, it, vi } from 'vitest';
import { guardedApp } from '../guarded-app.fixture.js';
import { TokenVerifier } from '../index.js';
import { TestIssuer } from '../testing/index.js';

const first = new TestIssuer();
const second = new TestIssuer();
const COOL_DOWN = 5000;
const REFRESH = 60_000;

type Answer = (response: ServerResponse) => unknown;
const keysOf =
  (...issuers: TestIssuer[]): Answer =>
  (response) =>
    response.end(JSON.stringify({ keys: issuers.map(({ jwk }) => jwk) }));
const hangUp: Answer = (response) => response.destroy();

async function withKeyServer(answer: Answer, env = {}) {
  const keys = { answer, fetches: 0 };
  const server = createServer((_request, response) => {
    keys.fetches += 1;
    keys.answer(response);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const app = await guardedApp({
    ...first.env,
    MP_JWT_VERIFY_PUBLICKEY: '',
    MP_JWT_VERIFY_PUBLICKEY_LOCATION: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    AUTH_KEYS_TIMEOUT: '50s',
    ...env,
  });
  // The next read is scheduled once the first has ended.
  await vi.waitUntil(() => app.clock.pendingTimers === 1, { timeout: 20_000 });
  const close = async () => {
    server.close().closeAllConnections();
    await app[Symbol.asyncDispose]();
  };
  return { ...app, keys, [Symbol.asyncDispose]: close };
}

it('takes up a rotated key at its first token, and drops the old one with its tokens', async () => {
  await using app = await withKeyServer(keysOf(first));
  const old = first.token();
  expect(await app.statusFor(old)).toBe(200);
  app.keys.answer = keysOf(second);
  expect(await app.statusFor(second.token())).toBe(200);
  expect(await app.statusFor(old)).toBe(401);
});

it.each([
  [[second], 401],
  [[], 503],
])('notices a withdrawn key unprompted (%#)', async (remaining, status) => {
  await using app = await withKeyServer(keysOf(first));
  const token = first.token();
  expect(await app.statusFor(token)).toBe(200);
  app.keys.answer = keysOf(...remaining);
  await app.clock.advance(REFRESH);
  await expect.poll(() => app.statusFor(token)).toBe(status);
});

it.each<[string, Answer]>([
  ['hangs up', hangUp],
  ['fails', (response) => response.writeHead(500).end()],
  ['redirects', (response) => response.writeHead(302, { location: '/' }).end()],
  ['sends a web page', (response) => response.end('<html>')],
  ['sends too much', (response) => response.end(`{"keys":[]}${' '.repeat(2 ** 20)}`)],
])('keeps the known keys while the server %s', async (_what, answer) => {
  await using app = await withKeyServer(keysOf(first));
  app.keys.answer = answer;
  await app.clock.advance(REFRESH);
  await expect.poll(() => app.logs.at(-1)).toContain('The known keys stay in use');
  expect(await app.statusFor(first.token())).toBe(200);
});

it('fetches once per cool-down in a flood of unknown kids, and delays no valid token', async () => {
  await using app = await withKeyServer(keysOf(first));
  const flood = () =>
    Promise.all(
      Array.from({ length: 30 }, (_, kid) => app.statusFor(second.token({}, { kid: `${kid}` }))),
    );
  const held: ServerResponse[] = [];
  app.keys.answer = (response) => held.push(response);
  const waiting = flood();
  await expect.poll(() => held.length).toBe(1);
  expect(await app.statusFor(first.token())).toBe(200);

  app.keys.answer = keysOf(first);
  held.forEach(app.keys.answer);
  expect(new Set([...(await waiting), ...(await flood())])).toEqual(new Set([401]));
  expect(app.keys.fetches).toBe(2);
  await app.clock.advance(COOL_DOWN);
  await flood();
  expect(app.keys.fetches).toBe(3);
});

it('starts before its key server, and answers tokens with 503 until it has keys', async () => {
  await using app = await withKeyServer(hangUp);
  expect(app.logs.join()).not.toContain('Cannot get keys');
  const early = await app.me(first.token());
  expect([early.status, early.headers['retry-after']]).toEqual([503, '5']);
  expect(app.logs.filter((line) => line.includes('Cannot get keys'))).toHaveLength(1);

  app.keys.answer = keysOf(first);
  await app.clock.advance(COOL_DOWN);
  await expect.poll(() => app.logs.at(-1)).toContain('Got the keys');
  expect(await app.statusFor(first.token())).toBe(200);
});

it('gives up on a key server that never answers', async () => {
  await using app = await withKeyServer(() => {}, { AUTH_KEYS_TIMEOUT: '100ms' });
  expect(await app.statusFor(first.token())).toBe(503);
  expect(app.logs).toContainEqual(expect.stringContaining('timeout'));
});

it('stops reading when the app closes', async () => {
  const app = await withKeyServer(keysOf(first));
  await app[Symbol.asyncDispose]();
  expect(app.clock.pendingTimers).toBe(0);
});

it('reads keys outside the context of the request that caused the read', async () => {
  await using app = await withKeyServer(keysOf(first));
  const request = new AsyncLocalStorage<string>();
  const seen: unknown[] = [];
  const { fetch } = globalThis;
  using _spy = vi.spyOn(globalThis, 'fetch').mockImplementation((...args) => {
    seen.push(request.getStore());
    return fetch(...args);
  });
  app.keys.answer = keysOf(second);
  await request.run('ada', async () => app.app.get(TokenVerifier).verify(second.token()));
  expect(seen).toEqual([undefined]);
});

it.each([
  [{ issuer: 'https://other.test' }, 'describes the issuer "https://other.test"'],
  [{ jwks_uri: 'file:///keys.json' }, 'jwks_uri is not an http: URL'],
  [{}, 'its jwks_uri failed: it answered 404'],
])('takes no keys from a discovery document with %j', async (fields, reason) => {
  await using app = await withKeyServer((response) => {
    const { url, headers } = response.req;
    const document = { issuer: 'https://issuer.test', jwks_uri: `http://${headers.host}/keys` };
    response.writeHead(url === '/' ? 200 : 404).end(JSON.stringify({ ...document, ...fields }));
  });
  expect(await app.statusFor(first.token())).toBe(503);
  expect(app.logs).toContainEqual(expect.stringContaining(reason));
});
