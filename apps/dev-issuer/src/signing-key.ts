import {
  calculateJwkThumbprint,
  compactVerify,
  type CryptoKey,
  exportJWK,
  generateKeyPair,
  type JWK,
  type JWTPayload,
  SignJWT,
} from 'jose';

const ALGORITHM = 'RS256';

/** Made at each start and never stored, so there is no private key to leak. */
export class SigningKey {
  constructor(
    readonly publicJwk: JWK,
    private readonly privateKey: CryptoKey,
  ) {}

  static async generate(): Promise<SigningKey> {
    const { publicKey, privateKey } = await generateKeyPair(ALGORITHM);
    const jwk = await exportJWK(publicKey);
    const kid = await calculateJwkThumbprint(jwk);
    return new SigningKey({ kid, use: 'sig', alg: ALGORITHM, ...jwk }, privateKey);
  }

  sign(claims: JWTPayload): Promise<string> {
    return new SignJWT(claims)
      .setProtectedHeader({ alg: ALGORITHM, typ: 'JWT', kid: this.publicJwk.kid })
      .sign(this.privateKey);
  }

  /** The claims of a token of this `typ` that this key signed, even an expired one. */
  async read(token: string | undefined, typ: string): Promise<JWTPayload | undefined> {
    try {
      const { payload } = await compactVerify(token ?? '', this.publicJwk);
      const claims = JSON.parse(Buffer.from(payload).toString()) as JWTPayload;
      return claims.typ === typ ? claims : undefined;
    } catch {
      return undefined;
    }
  }
}
