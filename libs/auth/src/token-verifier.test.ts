import { createHmac, createPublicKey } from 'node:crypto';
import fc from 'fast-check';
import { afterAll, describe, expect, it } from 'vitest';
import { guardedApp } from './guarded-app.fixture.js';
import { TokenVerifier } from './index.js';
import { TestIssuer } from './testing/index.js';

const issuer = new TestIssuer();
const foreign = new TestIssuer();
const app = await guardedApp({ ...issuer.env, AUTH_CLIENT_ID: 'ours' });
afterAll(() => app[Symbol.asyncDispose]());

const now = Math.floor(app.clock.now() / 1000);
const withoutSignature = (token: string) => token.slice(0, token.lastIndexOf('.'));
const signatureOf = (token: string) => token.slice(token.lastIndexOf('.'));

function signedWithThePublicKey() {
  const pem = createPublicKey({ key: issuer.jwk, format: 'jwk' }).export({
    type: 'spki',
    format: 'pem',
  });
  const signed = withoutSignature(issuer.token({}, { alg: 'HS256' }));
  return `${signed}.${createHmac('sha256', pem).update(signed).digest('base64url')}`;
}

describe('a refused token', () => {
  it.each([
    ['alg: none', `${withoutSignature(issuer.token({}, { alg: 'none' }))}.`, 'wrong algorithm'],
    ['HS256 with the public key', signedWithThePublicKey(), 'wrong algorithm'],
    ['no signature', `${withoutSignature(issuer.token())}.`, 'invalid signature'],
    ['a foreign key', foreign.token(), 'unknown key'],
    ['a foreign key under our kid', foreign.token({}, { kid: issuer.jwk.kid }), 'signature'],
    ['a key of its own', foreign.token({}, { kid: undefined, jwk: foreign.jwk }), 'signature'],
    [
      'altered claims',
      withoutSignature(issuer.token({ sub: 'root' })) + signatureOf(issuer.token()),
      'invalid signature',
    ],
    ['a critical extension', issuer.token({}, { crit: ['b64'] }), 'unsupported extension'],
    ['another issuer', issuer.token({ iss: 'https://other.test' }), 'wrong issuer'],
    ['another audience', issuer.token({ aud: ['a', 'b'] }), 'wrong audience'],
    ['no audience', issuer.token({ aud: undefined }), 'wrong audience'],
    ['a past exp', issuer.token({ iat: now - 9, exp: now }), 'has expired'],
    ['a future nbf', issuer.token({ nbf: now + 1 }), 'not valid yet'],
    ['an nbf beyond the calendar', issuer.token({ nbf: 1e300 }), 'not valid yet'],
    ['no exp', issuer.token({ exp: undefined }), 'numeric exp'],
    ['no iat', issuer.token({ iat: undefined }), 'numeric iat'],
    ['iat after exp', issuer.token({ iat: now + 99, exp: now + 98 }), 'before it was issued'],
    ['no name', issuer.token({ sub: undefined }), 'lacks upn'],
    ['a kid that is no text', issuer.token({}, { kid: [[]] }), 'not a JWT'],
    ...['ID', 'Refresh', 'Offline', 'Logout', 'id'].map((typ) => [
      `the typ claim ${typ}`,
      issuer.token({ typ }),
      'not an access token',
    ]),
    ...['logout+jwt', 'application/id_token+JWT', 'rt+jwt', 'Refresh'].map((typ) => [
      `the typ header ${typ}`,
      issuer.token({ typ: 'Bearer' }, { typ }),
      'not an access token',
    ]),
    ["Cognito's mark of an ID token", issuer.token({ token_use: 'id' }), 'not an access token'],
    ['the hash of an access token', issuer.token({ at_hash: 'x' }), 'not an access token'],
    [
      'a logout event',
      issuer.token({ events: { 'http://schemas.openid.net/event/backchannel-logout': {} } }),
      'not an access token',
    ],
    ['a bound key', issuer.token({ cnf: { jkt: 'x' } }), 'bound to a key'],
    ['no structure', 'a.b.c', 'not a JWT'],
  ])('with %s gets 401 and the reason, and stays out of the log', async (_what, token, reason) => {
    for (const reply of [await app.me(token), await app.me(token)]) {
      expect(reply.status).toBe(401);
      expect(reply.headers['www-authenticate']).toContain(reason);
    }
    expect(app.logs.at(-1)).toContain(reason);
    expect(app.logs.join()).not.toContain(token);
  });

  it('leaves the expected and the received value in the log alone', async () => {
    const reply = await app.me(issuer.token({ iss: 'one\nline' }));
    expect(app.logs.at(-1)).toContain('expected "https://issuer.test", received "one\\nline"');
    expect(reply.text).not.toContain('issuer.test');
  });

  it('is never a server error, whatever its header or claims hold', async () => {
    const verifier = app.app.get(TokenVerifier);
    const fields = fc.dictionary(
      fc.constantFrom('kid', 'typ', 'aud', 'exp', 'nbf', 'groups', 'realm_access', 'upn'),
      fc.jsonValue({ maxDepth: 2 }),
    );
    const property = fc.asyncProperty(fields, fields, async (claims, header) => {
      const status = await Promise.resolve(verifier.verify(issuer.token(claims, header))).then(
        () => 200,
        (error) => error.status,
      );
      expect([200, 401]).toContain(status);
    });
    await fc.assert(property, { seed: 1, numRuns: 200 });
  });
});

it('takes roles from groups, the realm and our own client only', async () => {
  const token = issuer.token({
    aud: ['other', 'test'],
    groups: ['group', 'twice', 7],
    realm_access: { roles: ['realm', 'twice'] },
    resource_access: { ours: { roles: ['client'] }, theirs: { roles: ['ADMIN'] } },
  });
  expect((await app.me(token)).body.roles).toEqual(['group', 'twice', 'realm', 'client']);
});

it.each([
  [{ typ: 'Bearer' }, 'at+jwt'],
  [{ token_use: 'access' }, 'application/at+jwt'],
  [{}, undefined],
])('accepts an access token with %j and the typ header %s', async (claims, typ) => {
  expect(await app.statusFor(issuer.token(claims, { typ }))).toBe(200);
});

it('takes further roles from the claims that auth.role-claims lists', async () => {
  await using listing = await guardedApp({
    ...issuer.env,
    AUTH_ROLE_CLAIMS:
      'roles, cognito:groups,https://a.example/roles,https://a.example/app.roles,org.unit.role,scope,constructor.name',
  });
  const rolesOf = async (claims: Record<string, unknown>) =>
    (await listing.me(issuer.token(claims))).body.roles;
  expect(await rolesOf({ groups: ['a'], roles: ['b', 7], permissions: ['c'] })).toEqual(['a', 'b']);
  expect(await rolesOf({ groups: 'NOT ADMIN' })).toEqual(['NOT ADMIN']);
  expect(await rolesOf({ realm_access: { roles: 'a' } })).toEqual(['a']);
  expect(await rolesOf({ 'cognito:groups': ['a'] })).toEqual(['a']);
  expect(await rolesOf({ 'https://a.example/roles': ['a'] })).toEqual(['a']);
  expect(await rolesOf({ 'https://a.example/app': { roles: ['a'] } })).toEqual(['a']);
  expect(await rolesOf({ org: { unit: { role: 'NOT ADMIN' } } })).toEqual(['NOT ADMIN']);
  expect(await rolesOf({ scope: 'read  write' })).toEqual(['read', 'write']);
  expect(await rolesOf({ roles: { ADMIN: true }, org: null, scope: '' })).toEqual([]);
  expect((await app.me(issuer.token({ roles: ['a'], scope: 'b' }))).body.roles).toEqual([]);
});

it('names the caller by upn, then preferred_username, then sub', async () => {
  const name = async (claims: Record<string, string>) =>
    (await app.me(issuer.token(claims))).body.name;
  expect(await name({ upn: 'u', preferred_username: 'p', sub: 's' })).toBe('u');
  expect(await name({ preferred_username: 'p', sub: 's' })).toBe('p');
  expect(await name({ sub: 's' })).toBe('s');
});

it('answers at once for a token seen before, with a caller that no handler can change', async () => {
  const verifier = app.app.get(TokenVerifier);
  const token = issuer.token({ realm_access: { roles: [] } });
  const caller = await verifier.verify(token);
  expect(verifier.verify(token)).toBe(caller);
  expect([caller.roles, caller.claims.realm_access].map(Object.isFrozen)).toEqual([true, true]);
});

it.each([
  [{}, 100],
  [{ MP_JWT_VERIFY_CLOCK_SKEW: '30' }, 130],
  [{ MP_JWT_VERIFY_TOKEN_AGE: '20' }, 20],
  [{ MP_JWT_VERIFY_TOKEN_AGE: '20', MP_JWT_VERIFY_CLOCK_SKEW: '30' }, 50],
])('with %j, a cached token of 100 seconds lasts %i', async (env, seconds) => {
  await using timed = await guardedApp({ ...issuer.env, ...env });
  const iat = timed.clock.now() / 1000;
  const token = issuer.token({ iat, exp: iat + 100 });
  await timed.clock.advance(seconds * 1000 - 10);
  expect(await timed.statusFor(token)).toBe(200);
  await timed.clock.advance(20);
  expect(await timed.statusFor(token)).toBe(401);
});

describe('new tokens that are verified at the same moment', () => {
  it('each get their own answer, then and later', async () => {
    const verifier = app.app.get(TokenVerifier);
    const tokens = [
      issuer.token({ sub: 'first', groups: ['ADMIN'] }),
      issuer.token({ sub: 'stranger', aud: 'another' }),
      foreign.token({ sub: 'forger' }, { kid: issuer.jwk.kid }),
      issuer.token({ sub: 'last', groups: [] }),
    ];
    const answers = await Promise.allSettled(tokens.map(async (token) => verifier.verify(token)));
    expect(answers).toMatchObject([
      { value: { name: 'first', roles: ['ADMIN'] } },
      { reason: { reason: expect.stringContaining('wrong audience') } },
      { reason: { reason: expect.stringContaining('invalid signature') } },
      { value: { name: 'last', roles: [] } },
    ]);
    expect(await Promise.all(tokens.map(app.statusFor))).toEqual([200, 401, 401, 200]);
    expect(await verifier.verify(tokens[3])).toMatchObject({ name: 'last', roles: [] });
  });
});
