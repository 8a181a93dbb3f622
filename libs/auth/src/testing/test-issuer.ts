import {
  generateKeyPairSync,
  type JsonWebKey,
  type KeyObject,
  randomUUID,
  sign,
} from 'node:crypto';
import type { Claims } from '../caller.js';

/** What a `TestIssuer` puts in its tokens. */
export interface TestIssuerOptions {
  /** Default: `https://issuer.test`. */
  readonly issuer?: string;
  /** Default: `test`. */
  readonly audience?: string;
  /** Default: `RS256`. */
  readonly algorithm?: 'RS256' | 'ES256';
}

const LIFETIME_SECONDS = 3600;

/**
 * Signs real tokens with a key of its own, so that a test passes through the real guard.
 *
 * @example
 * const issuer = new TestIssuer();
 * Object.assign(process.env, issuer.env); // before the app starts
 * await fetch(url, { headers: issuer.as('ada', 'ADMIN') });
 */
export class TestIssuer {
  /** The public key. */
  readonly jwk: JsonWebKey;
  /** The settings that make a service trust this issuer alone, as environment variables. */
  readonly env: Readonly<Record<string, string>>;
  private readonly options: Required<TestIssuerOptions>;
  private readonly privateKey: KeyObject;

  constructor(options: TestIssuerOptions = {}) {
    const { issuer = 'https://issuer.test', audience = 'test', algorithm = 'RS256' } = options;
    const { publicKey, privateKey } =
      algorithm === 'RS256'
        ? generateKeyPairSync('rsa', { modulusLength: 2048 })
        : generateKeyPairSync('ec', { namedCurve: 'P-256' });
    this.options = { issuer, audience, algorithm };
    this.privateKey = privateKey;
    this.jwk = { ...publicKey.export({ format: 'jwk' }), kid: randomUUID(), use: 'sig' };
    this.env = {
      MP_JWT_VERIFY_PUBLICKEY: JSON.stringify(this.jwk),
      MP_JWT_VERIFY_PUBLICKEY_LOCATION: '',
      MP_JWT_VERIFY_PUBLICKEY_ALGORITHM: algorithm,
      MP_JWT_VERIFY_ISSUER: issuer,
      MP_JWT_VERIFY_AUDIENCES: audience,
    };
  }

  /** The request headers of a user who has these roles. */
  as(name: string, ...roles: string[]): { authorization: string } {
    return { authorization: `Bearer ${this.token({ upn: name, groups: roles })}` };
  }

  /** A valid token, but for the claims and header fields given. Undefined removes one. */
  token(claims: Claims = {}, header: Claims = {}): string {
    const { issuer, audience, algorithm } = this.options;
    const iat = Math.floor(Date.now() / 1000);
    const signed = [
      { alg: algorithm, typ: 'JWT', kid: this.jwk.kid, ...header },
      { iss: issuer, aud: audience, sub: 'tester', iat, exp: iat + LIFETIME_SECONDS, ...claims },
    ]
      .map((part) => Buffer.from(JSON.stringify(part)).toString('base64url'))
      .join('.');
    const key = { key: this.privateKey, dsaEncoding: 'ieee-p1363' } as const;
    return `${signed}.${sign('sha256', Buffer.from(signed), key).toString('base64url')}`;
  }
}
