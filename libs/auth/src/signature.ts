import type { KeyObject } from 'node:crypto';
import { Strategy } from 'passport-jwt';
import type { Claims } from './caller.js';

/** passport-jwt exports the verifier of its strategy, though its types leave that out. */
const passportJwt = Strategy as unknown as {
  JwtVerifier(
    token: string,
    key: KeyObject,
    options: object,
    done: (error: unknown, claims?: Claims) => void,
  ): void;
};

/** The claims of a token that the key signed, or else undefined. None of them is checked yet. */
export function claimsSignedBy(
  token: string,
  key: KeyObject,
  algorithm: string,
): Promise<Claims | undefined> {
  // TokenVerifier checks the times, for cached tokens and new ones alike.
  const options = { algorithms: [algorithm], ignoreExpiration: true, ignoreNotBefore: true };
  return new Promise((resolve) => {
    passportJwt.JwtVerifier(token, key, options, (error, claims) =>
      resolve(error ? undefined : claims),
    );
  });
}
