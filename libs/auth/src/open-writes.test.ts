import { request } from 'undici';
import { describe, expect, it } from 'vitest';
import { platforms } from '../../../test/support/nest-app.js';
import { guardedApp } from './guarded-app.fixture.js';
import { isLoopbackHost } from './index.js';
import { TestIssuer } from './testing/index.js';

const issuer = new TestIssuer();
const dev = { ...issuer.env, MP_CONFIG_PROFILE: 'dev' };

/** Unlike fetch, undici's request sends the Host that it is given. */
async function post(url: string, headers: Record<string, string> = {}) {
  const { statusCode, body } = await request(url, { method: 'POST', headers });
  await body.dump();
  return statusCode;
}

describe.each(platforms)('open writes on %s', (platform) => {
  it('open only the marked routes, and still judge a token that is sent', async () => {
    await using app = await guardedApp(dev, platform);
    expect(await post(`${app.url}/write`)).toBe(201);
    expect(await post(`${app.url}/admin`)).toBe(401);
    expect(await post(`${app.url}/write`, { authorization: 'Bearer nonsense' })).toBe(401);
    expect(await post(`${app.url}/write`, issuer.as('guest'))).toBe(403);
  });

  it('are refused to pages of other origins and to other host names', async () => {
    await using app = await guardedApp(dev, platform);
    const write = (headers: Record<string, string>) => post(`${app.url}/write`, headers);
    expect(await write({ 'sec-fetch-site': 'same-origin', origin: app.url })).toBe(201);
    expect(await write({ origin: app.url })).toBe(201);
    expect(await write({ 'sec-fetch-site': 'cross-site' })).toBe(403);
    expect(await write({ 'sec-fetch-site': 'same-site' })).toBe(403);
    expect(await write({ origin: 'http://127.0.0.1:1' })).toBe(403);
    expect(await write({ origin: 'null' })).toBe(403);
    const rebound = { host: 'pages.test:8080', origin: 'http://pages.test:8080' };
    expect(await write(rebound)).toBe(403);
    expect(await write({ ...rebound, ...issuer.as('ada', 'ADMIN') })).toBe(201);
  });

  it('are refused to whatever a proxy forwarded, even from this machine', async () => {
    await using app = await guardedApp(dev, platform);
    for (const name of ['forwarded', 'x-forwarded-for', 'x-forwarded-host', 'x-real-ip', 'via']) {
      const headers = { [name]: name === 'forwarded' ? 'for=127.0.0.1' : '127.0.0.1' };
      expect(await post(`${app.url}/write`, headers)).toBe(403);
      expect(await post(`${app.url}/write`, { ...headers, ...issuer.as('ada', 'ADMIN') })).toBe(
        201,
      );
    }
  });
});

it.each([
  [{}, 401],
  [{ AUTH_OPEN_WRITES: 'true' }, 201],
  [{ MP_CONFIG_PROFILE: 'dev', AUTH_OPEN_WRITES: 'false', SERVER_HOST: '0.0.0.0' }, 401],
])('with %j, a write without a token gets %i', async (env, status) => {
  await using app = await guardedApp(env);
  expect(await post(`${app.url}/write`)).toBe(status);
});

it('refuses to start with open writes and a public host', async () => {
  await expect(guardedApp({ ...dev, SERVER_HOST: '0.0.0.0' })).rejects.toThrow(
    /server\.host is 0\.0\.0\.0.*AUTH_OPEN_WRITES=false/,
  );
});

it('knows loopback from what only looks like it', () => {
  const loopback = ['localhost', 'LOCALHOST', '127.0.0.1', '127.8.8.8', '::1', '[::1]'];
  const others = ['', '::', '0.0.0.0', '127.0.0.1.pages.test', 'localhost.test', '127.999.0.1'];
  expect([...loopback, ...others].filter(isLoopbackHost)).toEqual(loopback);
});
