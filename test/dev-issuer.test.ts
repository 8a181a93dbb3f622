import { createHash } from 'node:crypto';
import { createLocalJWKSet, decodeJwt, jwtVerify } from 'jose';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { CookieCaller } from './support/cookie-caller.js';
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

describe("dev-issuer's code flow", () => {
  const redirect_uri = 'http://localhost:8081/login/callback';
  const code_verifier = 'v'.repeat(43);
  const at = (endpoint: string, query: Record<string, string>) =>
    `${issuer.name}/protocol/openid-connect/${endpoint}?${new URLSearchParams(query).toString()}`;
  const signInUrl = (more = {}) =>
    at('auth', {
      client_id: CLIENT.client_id,
      response_type: 'code',
      redirect_uri,
      scope: 'openid',
      nonce: 'once',
      code_challenge: createHash('sha256').update(code_verifier).digest('base64url'),
      code_challenge_method: 'S256',
      ...more,
    });
  const ask = async (fields: object) =>
    (await postForm(issuer.tokenUrl, { ...CLIENT, ...fields })).body;
  const redeem = (answer: string | undefined, more = {}) => {
    const code = new URL(answer!).searchParams.get('code');
    return ask({ grant_type: 'authorization_code', code, code_verifier, redirect_uri, ...more });
  };
  const refresh = (refresh_token: string) => ask({ grant_type: 'refresh_token', refresh_token });

  it('gives three kinds of token for a code, once, and renews by the refresh token alone', async () => {
    const { location } = await new CookieCaller().send(signInUrl(), USERS.admin);
    const tokens = await redeem(location);
    expect(
      [tokens.access_token, tokens.id_token, tokens.refresh_token].map(decodeJwt),
    ).toMatchObject([
      { typ: 'Bearer', aud: 'book-store' },
      { typ: 'ID', aud: CLIENT.client_id, nonce: 'once' },
      { typ: 'Refresh', aud: issuer.name },
    ]);
    expect((await redeem(location)).error).toBe('invalid_grant');
    expect((await refresh(tokens.access_token)).error).toBe('invalid_grant');
    expect((await refresh(tokens.refresh_token)).token_type).toBe('Bearer');
  });

  it.each([
    { code_verifier: 'w'.repeat(43) },
    { redirect_uri: 'http://localhost:32000/login/callback' },
  ])('refuses a code with %j', async (fields) => {
    const { location } = await new CookieCaller().send(signInUrl(), USERS.admin);
    expect((await redeem(location, fields)).error).toBe('invalid_grant');
  });

  it('sends the browser nowhere after a wrong password, without PKCE, or to an unlisted address', async () => {
    const caller = new CookieCaller();
    const elsewhere = 'http://elsewhere.example/';
    const replies = [
      await caller.send(signInUrl(), { ...USERS.admin, password: 'wrong' }),
      await caller.send(signInUrl({ code_challenge_method: 'plain' }), USERS.admin),
      await caller.send(signInUrl({ redirect_uri: elsewhere }), USERS.admin),
      await caller.send(
        at('logout', { client_id: CLIENT.client_id, post_logout_redirect_uri: elsewhere }),
      ),
    ];
    expect(replies.map(({ status }) => status)).toEqual([200, 400, 400, 400]);
    expect(replies[0]!.text).toContain('Invalid user credentials');
  });

  it('remembers a browser until it signs out, which takes the ID token or a confirmation', async () => {
    const caller = new CookieCaller();
    await caller.send(signInUrl(), USERS.admin);
    const { id_token, refresh_token } = await redeem((await caller.send(signInUrl())).location);
    expect((await caller.send(at('logout', {}))).text).toContain('Do you want to sign out');
    const home = 'http://localhost:8081/';
    const signOut = at('logout', { id_token_hint: id_token, post_logout_redirect_uri: home });
    expect((await caller.send(signOut)).location).toBe(home);
    expect((await caller.send(signInUrl())).text).toContain('type="password"');
    expect((await refresh(refresh_token)).error).toBe('invalid_grant');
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
