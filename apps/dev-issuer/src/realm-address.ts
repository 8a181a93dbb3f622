import type { Realm } from 'bookend/auth/testing';
import type { FastifyRequest } from 'fastify';
import { OAuthError } from './oauth-error.js';

export type RealmRequest = FastifyRequest<{ Params: { realm: string } }>;

export const REALM_PATH = 'auth/realms/:realm';

export const ENDPOINTS = {
  auth: 'protocol/openid-connect/auth',
  certs: 'protocol/openid-connect/certs',
  logout: 'protocol/openid-connect/logout',
  revoke: 'protocol/openid-connect/revoke',
  token: 'protocol/openid-connect/token',
};

export function requireRealm({ params }: RealmRequest, { realm }: Realm): void {
  if (params.realm === realm) return;
  throw new OAuthError(404, 'Realm does not exist', `The only realm here is ${realm}`);
}

/** One name whatever host the caller used, as with Keycloak's KC_HOSTNAME. */
export function issuerOf(request: RealmRequest, realm: Realm): string {
  requireRealm(request, realm);
  return `http://localhost:${request.socket.localPort}/auth/realms/${realm.realm}`;
}
