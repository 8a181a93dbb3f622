import { createHash, randomUUID } from 'node:crypto';
import type { Realm } from 'bookend/auth/testing';
import type { JWTPayload } from 'jose';
import type { Grant } from './grants.js';

/** Keycloak's default scopes, with `openid` for whoever asks. */
export function scopeOf({ isOpenId }: Grant): string {
  return isOpenId ? 'openid profile email' : 'profile email';
}

/** What Keycloak's default client scopes and the client's mappers put in an access token. */
export function tokenClaims(realm: Realm, grant: Grant, issuer: string): JWTPayload {
  const { client, user } = grant;
  const inherited = realm.groups
    .filter(({ name }) => user.groups.includes(`/${name}`))
    .flatMap(({ realmRoles }) => realmRoles);
  const roles = [...new Set([...user.realmRoles, ...inherited])];
  const clientRoles = Object.entries(user.clientRoles).map(([id, roles]) => [id, { roles }]);
  return {
    ...commonClaims(grant, issuer, realm.accessTokenLifespan),
    typ: 'Bearer',
    acr: '1',
    ...(roles.length > 0 && { realm_access: { roles } }),
    ...(clientRoles.length > 0 && { resource_access: Object.fromEntries(clientRoles) }),
    scope: scopeOf(grant),
    email_verified: user.emailVerified,
    preferred_username: user.username,
    ...(user.serviceAccountClientId ? { client_id: client.clientId } : personalClaims(grant)),
    ...mappedClaims(grant),
  };
}

export function idTokenClaims(realm: Realm, grant: Grant, issuer: string): JWTPayload {
  return {
    ...commonClaims(grant, issuer, realm.accessTokenLifespan),
    typ: 'ID',
    aud: grant.client.clientId,
    nonce: grant.nonce,
    preferred_username: grant.user.username,
    ...personalClaims(grant),
  };
}

export function refreshTokenClaims(realm: Realm, grant: Grant, issuer: string): JWTPayload {
  return {
    ...commonClaims(grant, issuer, realm.ssoSessionIdleTimeout),
    typ: 'Refresh',
    aud: issuer,
    sid: grant.session?.id,
    scope: scopeOf(grant),
  };
}

function commonClaims({ client, user }: Grant, issuer: string, seconds: number): JWTPayload {
  const iat = Math.floor(Date.now() / 1000);
  const sub = stableId(user.username);
  return { exp: iat + seconds, iat, jti: randomUUID(), iss: issuer, sub, azp: client.clientId };
}

function personalClaims({ user: { firstName, lastName, email }, session }: Grant): JWTPayload {
  const name = `${firstName} ${lastName}`;
  return { sid: session?.id, name, given_name: firstName, family_name: lastName, email };
}

function mappedClaims({ client, user }: Grant): JWTPayload {
  const claims: JWTPayload = {};
  const audiences: string[] = [];
  for (const { protocolMapper, config } of client.protocolMappers) {
    if (config['access.token.claim'] !== 'true') continue;
    const audience = config['included.client.audience'] ?? config['included.custom.audience'];
    if (protocolMapper === 'oidc-audience-mapper' && audience) audiences.push(audience);
    const name = config['claim.name'];
    if (protocolMapper === 'oidc-group-membership-mapper' && name && user.groups.length > 0) {
      const fullPath = config['full.path'] === 'true';
      claims[name] = user.groups.map((path) => (fullPath ? path : path.split('/').at(-1)));
    }
  }
  return { ...claims, aud: audiences.length > 1 ? audiences : audiences[0] };
}

/** In the form of a UUID, and the same after a restart, as Keycloak's user ids are. */
function stableId(username: string): string {
  const hex = createHash('sha256').update(username).digest('hex');
  return hex.replace(/^(.{8})(.{4})(.{4})(.{4})(.{12}).*/, '$1-$2-$3-$4-$5');
}
