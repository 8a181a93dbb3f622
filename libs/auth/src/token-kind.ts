import type { Claims } from './caller.js';
import { TokenRefusal } from './refusal.js';

/** Keycloak's `typ` claims, Cognito's `token_use`, and media types such as `logout+jwt`. */
const OTHER_KINDS =
  /^(application\/)?((serialized-)?id|refresh|rt|offline|logout|secevent|dpop)([-_ ]?token)?(\+jwt)?$/i;
const LOGOUT_EVENT = 'http://schemas.openid.net/event/backchannel-logout';

/** An issuer signs all its tokens with one key, but only an access token stands for a caller. */
export function refuseOtherKind(kind: unknown): void {
  if (typeof kind === 'string' && OTHER_KINDS.test(kind.trim())) throw notForAccess(kind);
}

export function checkKind(claims: Claims): void {
  refuseOtherKind(claims.typ);
  refuseOtherKind(claims.token_use);
  // Many issuers name no kind, but only these two kinds have these claims.
  if (claims.at_hash !== undefined) throw notForAccess('ID');
  if (LOGOUT_EVENT in Object(claims.events)) throw notForAccess('Logout');
  // Its holder must prove a key, by DPoP or a client certificate, and neither is checked here.
  if (claims.cnf !== undefined) throw new TokenRefusal('The token is bound to a key (cnf)');
}

function notForAccess(received: string): TokenRefusal {
  return new TokenRefusal('The token is not an access token', { expected: 'Bearer', received });
}
