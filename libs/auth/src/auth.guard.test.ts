import { describe, expect, it } from 'vitest';
import { call } from '../../../test/support/http.js';
import { platforms } from '../../../test/support/nest-app.js';
import { guardedApp } from './guarded-app.fixture.js';
import { PermitAll, RolesAllowed } from './index.js';
import { TestIssuer } from './testing/index.js';

const issuer = new TestIssuer();

describe.each(platforms)('the guard on %s', (platform) => {
  it('answers each kind of route for each kind of caller', async () => {
    await using app = await guardedApp(issuer.env, platform);
    const callers = [
      {},
      { authorization: 'Basic YTpi' },
      { authorization: 'Bearer nonsense' },
      issuer.as('guest'),
      issuer.as('ada', 'OWNER'),
    ];
    const statuses = (path: string) =>
      Promise.all(callers.map(async (headers) => (await call(app.url + path, { headers })).status));
    expect(await statuses('/open')).toEqual([200, 200, 401, 200, 200]);
    expect(await statuses('/public')).toEqual([200, 200, 401, 200, 200]);
    expect(await statuses('/me')).toEqual([401, 401, 401, 200, 200]);
    expect(await statuses('/admin')).toEqual([401, 401, 401, 403, 200]);
    expect(await statuses('/denied')).toEqual([403, 403, 403, 403, 403]);
    expect(await statuses('/forgotten')).toEqual([403, 403, 403, 403, 403]);
    expect(app.logs).toContainEqual(expect.stringContaining('ForgottenListing.list is closed'));
  });

  it('challenges with the reason', async () => {
    await using app = await guardedApp(issuer.env, platform);
    const challenge = async (token?: string) =>
      (await call(`${app.url}/admin`, { token })).headers['www-authenticate'];
    expect(await challenge()).toBe('Bearer realm="api"');
    expect(await challenge(issuer.token({ iat: 1, exp: 2 }))).toBe(
      'Bearer error="invalid_token", error_description="The token has expired"',
    );
    expect(await challenge(issuer.token())).toContain('error="insufficient_scope"');
  });

  it('passes the caller to an open route only when there is one', async () => {
    await using app = await guardedApp(issuer.env, platform);
    const headers = { authorization: issuer.as('ada', 'A').authorization.replace('B', 'b') };
    expect((await call(`${app.url}/open`, { headers })).body.caller).toMatchObject({
      name: 'ada',
      roles: ['A'],
      claims: { upn: 'ada' },
    });
    expect((await call(`${app.url}/open`)).body).toEqual({});
  });

  it('can take the token from a cookie instead, for writes of its own origin', async () => {
    await using app = await guardedApp({ ...issuer.env, MP_JWT_TOKEN_HEADER: 'Cookie' }, platform);
    const cookie = `a=b; Bearer=${issuer.token({ groups: ['ADMIN'] })}`;
    const write = async (headers: Record<string, string>) =>
      (await call(`${app.url}/admin`, { method: 'POST', headers })).status;
    expect(await write({ cookie, origin: app.url })).toBe(201);
    expect(await write({ cookie, authorization: 'Basic YTpi' })).toBe(201);
    expect(await write({ cookie, origin: 'http://127.0.0.1:1' })).toBe(403);
    expect(await write(issuer.as('ada', 'ADMIN'))).toBe(401);
  });
});

it('keeps protected routes closed without a key, and says why at start-up', async () => {
  await using app = await guardedApp({});
  expect(await app.statusFor(issuer.token())).toBe(401);
  expect((await call(`${app.url}/open`)).status).toBe(200);
  expect(app.logs).toContainEqual(expect.stringMatching(/stay closed.*publickey\.location/));
});

it('keeps two apps in one process apart', async () => {
  const other = new TestIssuer({ issuer: 'https://other.test', algorithm: 'ES256' });
  await using first = await guardedApp(issuer.env);
  await using second = await guardedApp(other.env);
  const [ours, theirs] = [issuer.token(), other.token()];
  expect([await first.statusFor(ours), await first.statusFor(theirs)]).toEqual([200, 401]);
  expect([await second.statusFor(ours), await second.statusFor(theirs)]).toEqual([401, 200]);
});

it('refuses two rules on one target', () => {
  class Twice {}
  PermitAll()(Twice);
  expect(() => RolesAllowed('ADMIN')(Twice)).toThrow('Twice may have only one of');
});
