import { createPublicKey, generateKeyPairSync } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, expect, it } from 'vitest';
import { temporaryFolder } from '../../../../test/support/environment.js';
import { guardedApp } from '../guarded-app.fixture.js';
import { TestIssuer } from '../testing/index.js';

const issuer = new TestIssuer();
const other = new TestIssuer();
const folder = temporaryFolder();
afterAll(folder.remove);

const pem = String(
  createPublicKey({ key: issuer.jwk, format: 'jwk' }).export({ type: 'spki', format: 'pem' }),
);
const jwk = JSON.stringify(issuer.jwk);
const jwks = JSON.stringify({ keys: [{ kty: 'unheard-of' }, other.jwk, issuer.jwk] });
const inline = (key: string) => ({ ...issuer.env, MP_JWT_VERIFY_PUBLICKEY: key });
const located = (location: string) => ({
  ...inline(''),
  MP_JWT_VERIFY_PUBLICKEY_LOCATION: location,
});

it.each([
  ['PEM', pem],
  ['PEM on one line', pem.replaceAll('\n', '')],
  ['PEM with spaces for line breaks', pem.replaceAll('\n', ' ')],
  ['PEM with written-out line breaks', pem.replaceAll('\n', '\\n')],
  ['a JWK', jwk],
  ['a JWKS', jwks],
  ['a JWK in base64url', Buffer.from(jwk).toString('base64url')],
  ['a JWKS in base64url', Buffer.from(jwks).toString('base64url')],
])('reads %s, inline or from a file', async (name, text) => {
  const file = join(folder.path, name);
  writeFileSync(file, text);
  for (const env of [inline(text), located(file), located(pathToFileURL(file).href)]) {
    await using app = await guardedApp(env);
    expect(await app.statusFor(issuer.token())).toBe(200);
    expect(await app.statusFor(issuer.token({}, { kid: undefined }))).toBe(200);
  }
});

it.each([{ use: 'enc' }, { use: undefined, alg: 'RSA-OAEP' }, { key_ops: ['encrypt'] }])(
  'ignores a key marked %j',
  async (marks) => {
    const keys = [{ ...other.jwk, ...marks }, issuer.jwk];
    await using app = await guardedApp(inline(JSON.stringify({ keys })));
    expect(await app.statusFor(other.token())).toBe(401);
    expect(await app.statusFor(issuer.token())).toBe(200);
  },
);

it('follows a PEM file that is replaced', async () => {
  const file = join(folder.path, 'rotating');
  writeFileSync(file, JSON.stringify({ ...other.jwk, kid: undefined }));
  await using app = await guardedApp(located(file));
  writeFileSync(file, pem);
  expect(await app.statusFor(issuer.token())).toBe(200);
  expect(await app.statusFor(other.token())).toBe(401);
});

const weak = generateKeyPairSync('rsa', { modulusLength: 1024 });

it.each([
  [inline('gibberish'), 'not a PEM public key, a JWK or a JWKS'],
  [inline(pem.slice(0, 99)), 'PEM text is damaged'],
  [inline(String(weak.privateKey.export({ type: 'pkcs8', format: 'pem' }))), 'private key'],
  [inline(JSON.stringify(weak.privateKey.export({ format: 'jwk' }))), 'private key'],
  [inline(JSON.stringify(weak.publicKey.export({ format: 'jwk' }))), 'at least 2048 bits'],
  [inline('{"kty":"oct","k":"c2VjcmV0"}'), 'RS256 needs an RSA signing key'],
  [{ ...issuer.env, MP_JWT_VERIFY_PUBLICKEY_ALGORITHM: 'ES256' }, 'P-256'],
  [{ ...issuer.env, MP_JWT_VERIFY_PUBLICKEY_LOCATION: 'key.pem' }, 'Both'],
  [{ ...issuer.env, MP_JWT_VERIFY_ISSUER: '' }, 'set mp.jwt.verify.issuer'],
  [{ ...issuer.env, AUTH_KEYS_COOL_DOWN: '0' }, 'must be from 100ms'],
  [located(join(folder.path, 'absent')), 'no such file'],
  [located('http://'), 'not a valid URL'],
])('stops start-up on mistake %#: $1', async (env, reason) => {
  await expect(guardedApp(env)).rejects.toThrow(reason);
});
