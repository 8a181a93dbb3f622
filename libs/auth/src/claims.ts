import type { AuthSettings } from './auth-settings.js';
import type { Caller, Claims } from './caller.js';
import { TokenRefusal } from './refusal.js';
import { rolesIn, textsIn } from './roles.js';
import { checkKind } from './token-kind.js';

/** The checks whose verdict never changes, so that they are made once for each token. */
export function checkClaims(claims: Claims, { issuer, audiences }: AuthSettings): void {
  const { iss, aud, iat, exp, nbf = 0 } = claims;
  if (iss !== issuer) {
    throw new TokenRefusal('The token has the wrong issuer', { expected: issuer, received: iss });
  }
  checkKind(claims);
  if (audiences && !textsIn([aud].flat()).some((audience) => audiences.includes(audience))) {
    throw new TokenRefusal('The token has the wrong audience', {
      expected: audiences,
      received: aud,
    });
  }
  for (const [name, time] of Object.entries({ iat, exp, nbf })) {
    if (!Number.isFinite(time)) throw new TokenRefusal(`The token lacks a numeric ${name} claim`);
  }
  if (Number(iat) > Number(exp)) throw new TokenRefusal('The token expired before it was issued');
}

/** Made on every request. `now` is in seconds, like the claims, which `checkClaims` has passed. */
export function checkTimes(claims: Claims, now: number, settings: AuthSettings): void {
  const { iat, exp, nbf } = claims as { iat: number; exp: number; nbf?: number };
  const { skewSeconds, maxAgeSeconds = Infinity } = settings;
  if (now - skewSeconds >= exp) {
    throw untimely('The token has expired', 'exp after', now - skewSeconds, exp);
  }
  if (nbf !== undefined && nbf > now + skewSeconds) {
    throw untimely('The token is not valid yet', 'nbf up to', now + skewSeconds, nbf);
  }
  const oldest = now - skewSeconds - maxAgeSeconds;
  if (iat < oldest) throw untimely('The token is too old', 'iat from', oldest, iat);
}

export function callerOf(claims: Claims, settings: AuthSettings): Caller {
  const [name] = textsIn([claims.upn, claims.preferred_username, claims.sub]);
  if (name === undefined) throw new TokenRefusal('The token lacks upn, preferred_username and sub');
  return deepFreeze({ name, roles: rolesIn(claims, settings), claims });
}

function untimely(reason: string, rule: string, limit: number, received: number): TokenRefusal {
  return new TokenRefusal(reason, {
    expected: `${rule} ${dateOf(limit)}`,
    received: dateOf(received),
  });
}

function dateOf(seconds: number): string {
  // toJSON gives null for a time out of range, where toISOString throws.
  return new Date(seconds * 1000).toJSON() ?? String(seconds);
}

function deepFreeze<T>(value: T): T {
  if (typeof value === 'object' && value !== null) Object.values(value).forEach(deepFreeze);
  return Object.freeze(value);
}
