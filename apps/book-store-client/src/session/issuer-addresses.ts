import type { Config } from 'bookend/config';
import type { ServerMetadata } from 'openid-client';
import type { LoginSettings } from './login-settings.js';

const DISCOVERY = '/.well-known/openid-configuration';
const KEYCLOAK_TOKEN = /\/protocol\/openid-connect\/token$/;

/** The first that is known, so that settings which already lead to the issuer need no more. */
export function discoveryUrlOf(login: LoginSettings, config: Config): string | undefined {
  const issuer = config.getOptional('mp.jwt.verify.issuer');
  return [
    login.discoveryUrl,
    config.getOptional('mp.jwt.verify.publickey.location'),
    login.tokenUrl?.replace(KEYCLOAK_TOKEN, DISCOVERY),
    issuer && withoutSlash(issuer) + DISCOVERY,
  ].find((url) => url !== undefined && /^https?:\/\/.*\/\.well-known\/o(penid|auth)-/i.test(url));
}

/**
 * Inside a container network, this service reaches the issuer at another address than browsers do,
 * and issuers differ in which of the two they give for each endpoint. This puts each where its user
 * can reach it. The issuer's name is its public address.
 */
export function withReachableEndpoints(
  metadata: ServerMetadata,
  discoveryUrl: string,
): ServerMetadata {
  const outside = withoutSlash(metadata.issuer);
  const inside = new URL(discoveryUrl).href.replace(/\/\.well-known\/.*/, '');
  if (URL.parse(outside)?.origin === new URL(inside).origin) return metadata;
  return {
    ...metadata,
    authorization_endpoint: moved(metadata.authorization_endpoint, inside, outside),
    end_session_endpoint: moved(metadata.end_session_endpoint, inside, outside),
    token_endpoint: moved(metadata.token_endpoint, outside, inside),
    revocation_endpoint: moved(metadata.revocation_endpoint, outside, inside),
  };
}

function moved(url: string | undefined, from: string, to: string): string | undefined {
  return url?.startsWith(`${from}/`) ? to + url.slice(from.length) : url;
}

function withoutSlash(url: string): string {
  return url.replace(/\/$/, '');
}
