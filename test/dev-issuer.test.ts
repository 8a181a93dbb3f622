import { createLocalJWKSet, decodeJwt, jwtVerify } from 'jose';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { freePort } from './support/environment.js';
import { call } from './support/http.js';
import { bookend, launch, mainOf } from './support/processes.js';
import { CLIENT, type Issuer, postForm, startIssuer, USERS } from './support/tokens.js';

const env = { BOOKEND_GUEST_PASSWORD: 'changed & spaced' };
let issuer: Issuer;
beforeAll(async () => void (issuer = await startIssuer({ env })));
afterAll(() => issuer?.[Symbol.asyncDispose]());

const asAdmin = { grant_type: 'password', ...CLIENT, ...USERS.admin };

describe('dev-issuer', () => {
  it('leads from discovery to a token and to the public key that verifies it', async () => {
    const path = '/auth/realms/public/.well-known/openid-configuration';
    const { body: discovery } = await call(issuer.url + path);
    expect(discovery.issuer).toBe(issuer.name);
    const { body: keySet } = await call(discovery.jwks_uri);
    expect(Object.keys(keySet.keys[0]).sort()).toEqual(['alg', 'e', 'kid', 'kty', 'n', 'use']);

    const { body, headers } = await postForm(discovery.token_endpoint, asAdmin);
    expect(body).toMatchObject({ token_type: 'Bearer', expires_in: 1800 });
    expect(headers['cache-control']).toBe('no-store');
    const { protectedHeader } = await jwtVerify(body.access_token, createLocalJWKSet(keySet));
    expect(protectedHeader).toEqual({ alg: 'RS256', typ: 'JWT', kid: keySet.keys[0].kid });
  });

  it("gives a user Keycloak's claims, with the roles of their groups", async () => {
    const claims = decodeJwt(await issuer.token('user'));
    expect(claims).toEqual({
      iss: issuer.name,
      aud: 'book-store',
      azp: 'book-store-client',
      typ: 'Bearer',
      acr: '1',
      scope: 'profile email',
      iat: expect.any(Number),
      exp: claims.iat! + 1800,
      jti: expect.any(String),
      sid: expect.any(String),
      sub: decodeJwt(await issuer.token('user')).sub,
      preferred_username: 'book-store-client-user',
      name: 'Demo User',
      given_name: 'Demo',
      family_name: 'User',
      email: 'book-store-client-user@example.com',
      email_verified: true,
      groups: ['mysimpleservice'],
      realm_access: { roles: ['mysimplerole'] },
    });
  });

  it('gives the client its own token, by HTTP Basic too', async () => {
    const authorization = `Basic ${btoa(`${CLIENT.client_id}:${CLIENT.client_secret}`)}`;
    const form = { grant_type: 'client_credentials' };
    const { body } = await postForm(issuer.tokenUrl, form, { authorization });
    expect(decodeJwt(body.access_token)).toMatchObject({
      preferred_username: 'service-account-book-store-client',
      realm_access: { roles: ['mysimplerole'] },
    });
  });

  it.each([
    [{ password: 'wrong' }, 400, 'invalid_grant'],
    [{ username: 'nobody' }, 400, 'invalid_grant'],
    [USERS.guest, 400, 'invalid_grant'],
    [{ username: 'service-account-book-store-client', password: '' }, 400, 'invalid_grant'],
    [{ client_secret: 'wrong' }, 401, 'unauthorized_client'],
    [{ grant_type: 'client_credentials', client_secret: '' }, 401, 'unauthorized_client'],
    [{ client_id: 'stranger' }, 401, 'invalid_client'],
    [{ grant_type: 'implicit' }, 400, 'unsupported_grant_type'],
    [{ grant_type: 'authorization_code', code: 'made-up' }, 400, 'invalid_grant'],
    [{ grant_type: 'refresh_token', refresh_token: 'made-up' }, 400, 'invalid_grant'],
  ])('refuses %j with %i %s', async (fields, status, error) => {
    const reply = await postForm(issuer.tokenUrl, { ...asAdmin, ...fields });
    expect(reply.status).toBe(status);
    expect(reply.body).toEqual({ error, error_description: expect.any(String) });
  });

  it('refuses an empty request, and knows no other realm', async () => {
    expect((await call(issuer.tokenUrl, { method: 'POST' })).body.error).toBe('invalid_request');
    expect((await postForm(issuer.tokenUrl.replace('public', 'master'), asAdmin)).status).toBe(404);
  });

  it('will not listen beyond loopback', async () => {
    await using exposed = launch(process.execPath, [mainOf('dev-issuer')], {
      env: { SERVER_HOST: '0.0.0.0', SERVER_PORT: String(await freePort()) },
    });
    expect(await exposed.exited).toBe(1);
    expect(exposed.output()).toContain('loopback only');
  });
});

describe('bookend token', () => {
  const token = (args: string[], more = {}) =>
    bookend(['token', ...args], { env: { DEV_ISSUER_PORT: String(issuer.port), ...more } });

  it.each([
    [[], 'book-store-admin'],
    [['guest'], 'book-store-guest'],
    [['--service-account'], 'service-account-book-store-client'],
  ])('with %j prints the token of %s and nothing else', async (args, name) => {
    const { code, output } = await token(args, env);
    expect([code, output]).toEqual([0, expect.stringMatching(/^[\w-]+\.[\w-]+\.[\w-]+\n$/)]);
    expect(decodeJwt(output.trim()).preferred_username).toBe(name);
  });

  it.each([
    ['an unknown user', () => ['nobody'], 'It has book-store-client-user, book-store-admin'],
    ['a changed password', () => ['guest'], 'BOOKEND_ variables'],
    ['no issuer', () => ['--issuer', `${issuer.url}/elsewhere`], 'npm start'],
  ])('fails on %s, with the remedy', async (_cause, args, remedy) => {
    expect(await token(args())).toEqual({ code: 1, output: expect.stringContaining(remedy) });
  });
});
