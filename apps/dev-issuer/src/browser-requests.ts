import type { Realm } from 'bookend/auth/testing';
import { z } from 'zod';
import type { Client } from './grants.js';
import { OAuthError } from './oauth-error.js';

const authorization = z.object({
  client_id: z.string(),
  redirect_uri: z.url(),
  response_type: z.literal('code'),
  code_challenge: z.string().length(43),
  code_challenge_method: z.literal('S256'),
  scope: z.string().optional(),
  state: z.string().optional(),
  nonce: z.string().optional(),
  prompt: z.string().optional(),
});

const signOut = z.object({
  client_id: z.string().optional(),
  id_token_hint: z.string().optional(),
  post_logout_redirect_uri: z.url().optional(),
  state: z.string().optional(),
});

export type AuthorizationRequest = z.infer<typeof authorization> & { readonly client: Client };
export type SignOutRequest = z.infer<typeof signOut>;

export function authorizationRequestOf(query: unknown, realm: Realm): AuthorizationRequest {
  const request = parse(authorization, query);
  const client = clientOf(request.client_id, realm);
  if (!client.standardFlowEnabled) {
    throw new OAuthError(400, 'unauthorized_client', 'Standard flow is disabled for the client');
  }
  requireListed(request.redirect_uri, client.redirectUris);
  return { ...request, client };
}

export function signOutRequestOf(query: unknown): SignOutRequest {
  return parse(signOut, query);
}

export function requireSignOutAddress(uri: string, clientId: unknown, realm: Realm): void {
  const { attributes, redirectUris } = clientOf(clientId, realm);
  const listed = (attributes['post.logout.redirect.uris'] ?? '+').split('##');
  requireListed(
    uri,
    listed.flatMap((each) => (each === '+' ? redirectUris : each)),
  );
}

function parse<Request>(shape: z.ZodType<Request>, query: unknown): Request {
  const { data, error } = shape.safeParse(query);
  if (!error) return data;
  const names = error.issues.map(({ path }) => path.join('.')).join(', ');
  throw new OAuthError(400, 'invalid_request', `Missing or invalid parameter: ${names}`);
}

function clientOf(id: unknown, { clients }: Realm): Client {
  const client = clients.find(({ clientId, enabled }) => enabled && clientId === id);
  if (!client) throw new OAuthError(400, 'invalid_client', 'Client not found');
  return client;
}

/** As in Keycloak, an address that ends in `/*` stands for all below it. */
function requireListed(uri: string, listed: readonly string[]): void {
  const { href } = new URL(uri);
  const allows = (each: string): boolean =>
    each.endsWith('/*') ? href.startsWith(each.slice(0, -1)) : each === uri;
  if (listed.some(allows)) return;
  throw new OAuthError(400, 'invalid_request', `Invalid redirect uri. Use ${listed.join(' or ')}`);
}
