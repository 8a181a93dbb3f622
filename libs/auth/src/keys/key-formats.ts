import { createPublicKey, type JsonWebKey, type KeyObject } from 'node:crypto';

export type Algorithm = 'RS256' | 'ES256';

export interface VerificationKey {
  readonly kid?: string;
  readonly key: KeyObject;
}

const MIN_RSA_BITS = 2048;
const PRIVATE_KEY = 'it holds a private key; give the public one';

export const KEY_NEEDED: Readonly<Record<Algorithm, string>> = {
  RS256: `an RSA signing key of at least ${MIN_RSA_BITS} bits`,
  ES256: 'a P-256 signing key',
};

/**
 * The keys in PEM, JWK or JWKS text (the last two also in base64url) that can verify `algorithm`.
 * Errors never quote the text, which may be a secret given by mistake.
 */
export function parseKeys(text: string, algorithm: Algorithm): VerificationKey[] {
  const keys = text.includes('-----BEGIN') ? [fromPem(text)] : fromJson(text.trim(), algorithm);
  return keys.filter(({ key }) => suits(key, algorithm));
}

function fromPem(text: string): VerificationKey {
  if (text.includes('PRIVATE KEY-----')) throw new Error(PRIVATE_KEY);
  // Environment variables and properties files lose line breaks, which OpenSSL insists on.
  const pem = text.replaceAll('\\n', '\n').replace(/\s*(-----[A-Z ]+-----)\s*/g, '\n$1\n');
  try {
    return { key: createPublicKey(pem) };
  } catch {
    throw new Error('its PEM text is damaged');
  }
}

function fromJson(text: string, algorithm: Algorithm): VerificationKey[] {
  const jwks = jwksIn(text.startsWith('{') ? text : Buffer.from(text, 'base64url').toString());
  if (jwks.some((jwk) => 'd' in jwk)) throw new Error(PRIVATE_KEY);
  return jwks
    .filter(({ use = 'sig', alg = algorithm }) => use === 'sig' && alg === algorithm)
    .filter(({ key_ops }) => !Array.isArray(key_ops) || key_ops.includes('verify'))
    .flatMap((jwk) => {
      try {
        const kid = typeof jwk.kid === 'string' ? jwk.kid : undefined;
        return { kid, key: createPublicKey({ key: jwk, format: 'jwk' }) };
      } catch {
        // RFC 7517: a key that is not understood does not spoil its set.
        return [];
      }
    });
}

function jwksIn(json: string): JsonWebKey[] {
  try {
    const document = JSON.parse(json) as JsonWebKey;
    if ('kty' in document) return [document];
    return (document.keys as JsonWebKey[]).filter((jwk) => 'kty' in jwk);
  } catch {
    throw new Error('it is not a PEM public key, a JWK or a JWKS');
  }
}

function suits(key: KeyObject, algorithm: Algorithm): boolean {
  const { modulusLength = 0, namedCurve } = key.asymmetricKeyDetails ?? {};
  return algorithm === 'RS256'
    ? key.asymmetricKeyType === 'rsa' && modulusLength >= MIN_RSA_BITS
    : namedCurve === 'prime256v1';
}
