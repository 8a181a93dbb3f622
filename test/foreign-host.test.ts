import { request } from 'undici';
import { expect, test } from 'vitest';
import { startService } from './support/processes.js';

test.each([
  ['book-store-client', ['GET /', 'POST /login', 'GET /health/live']],
  ['dev-issuer', ['POST /auth/realms/public/protocol/openid-connect/token', 'GET /metrics']],
])('in the dev profile, %s answers only to its own host names', async (name, routes) => {
  await using service = await startService(name, { env: { MP_CONFIG_PROFILE: 'dev' } });
  for (const route of routes) {
    const [method, path] = route.split(' ');
    const ask = async (host: string) =>
      (await request(service.url + path, { method, headers: { host } })).body.text();
    expect(await ask('pages.test'), route).toMatch(/"status":403.*server\.allowed-hosts/);
    expect(await ask('localhost'), route).not.toContain('server.allowed-hosts');
  }
});
