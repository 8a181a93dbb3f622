import { Injectable } from '@nestjs/common';
import type { IssuedTokens } from 'bookend/auth';
import { Config } from 'bookend/config';
import { Problem, StartupError } from 'bookend/platform';
import { LRUCache } from 'lru-cache';
import * as openid from 'openid-client';
import { discoveryUrlOf, withReachableEndpoints } from './issuer-addresses.js';
import { issuerRefuses, throwIssuerProblem } from './issuer-problems.js';
import { LoginSettings } from './login-settings.js';

const DISCOVERY_LIFE = 600_000;
/** A renewal that is cut off may have spent the refresh token, so it outlasts its caller's wait. */
const RENEWAL_PATIENCE = 30_000;

export function tokensIn(answer: openid.TokenEndpointResponse): IssuedTokens {
  return {
    accessToken: answer.access_token,
    refreshToken: answer.refresh_token,
    refreshSeconds: Number(answer.refresh_expires_in) || undefined,
  };
}

/** The issuer, as openid-client speaks to it. It is first asked when somebody needs it. */
@Injectable()
export class Issuer {
  private readonly discoveryUrl: string | undefined;
  private readonly name: string | undefined;
  /** Callers share one read, and a read that fails leaves the last document in use. */
  private readonly documents = new LRUCache<string, openid.ServerMetadata>({
    max: 1,
    ttl: DISCOVERY_LIFE,
    allowStaleOnFetchRejection: true,
    fetchMethod: (url) => this.discover(url),
  });

  constructor(
    private readonly settings: LoginSettings,
    config: Config,
  ) {
    this.discoveryUrl = discoveryUrlOf(settings, config);
    this.name = config.getOptional('mp.jwt.verify.issuer');
    if (settings.flow === 'code' && !(this.name && this.discoveryUrl)) {
      throw new StartupError(
        'login.flow=code needs mp.jwt.verify.issuer, and login.discovery-url if that is not a URL.',
      );
    }
  }

  async client(): Promise<openid.Configuration> {
    return this.clientOf(await this.metadata(), this.settings.timeout);
  }

  async tokenUrl(): Promise<string> {
    const { token_endpoint: url } = await this.tokenServer();
    if (url === undefined) throw issuerRefuses('Its discovery document has no token_endpoint');
    return url;
  }

  async refresh(refreshToken: string): Promise<IssuedTokens> {
    const patience = Math.max(this.settings.timeout, RENEWAL_PATIENCE);
    const client = this.clientOf(await this.tokenServer(), patience);
    const answer = await openid.refreshTokenGrant(client, refreshToken).catch(throwIssuerProblem);
    // An issuer that sends no new refresh token lets the old one be used again.
    return { ...tokensIn(answer), refreshToken: answer.refresh_token ?? refreshToken };
  }

  /** Does nothing at an issuer that cannot revoke. */
  async revoke(refreshToken: string): Promise<void> {
    if (this.discoveryUrl === undefined) return;
    const client = await this.client();
    if (!client.serverMetadata().revocation_endpoint) return;
    await openid
      .tokenRevocation(client, refreshToken, { token_type_hint: 'refresh_token' })
      .catch(throwIssuerProblem);
  }

  /** The form needs no discovery when it is given the token endpoint. */
  private async tokenServer(): Promise<openid.ServerMetadata> {
    const { flow, tokenUrl, discoveryUrl } = this.settings;
    if (flow === 'code') return this.metadata();
    if (tokenUrl) return { issuer: this.name ?? tokenUrl, token_endpoint: tokenUrl };
    if (discoveryUrl) return this.metadata();
    throw new Problem(503, 'Signing in is off: login.token-url is not set.');
  }

  private metadata(): Promise<openid.ServerMetadata> {
    return this.documents.forceFetch(String(this.discoveryUrl));
  }

  private async discover(url: string): Promise<openid.ServerMetadata> {
    const { clientId, timeout } = this.settings;
    const options = { timeout: Math.ceil(timeout / 1000), execute: [openid.allowInsecureRequests] };
    const found = await openid
      .discovery(new URL(url), clientId, undefined, undefined, options)
      .catch(throwIssuerProblem);
    return withReachableEndpoints({ ...found.serverMetadata() } as openid.ServerMetadata, url);
  }

  private clientOf(server: openid.ServerMetadata, timeout: number): openid.Configuration {
    const { clientId, clientSecret, tokenUrl } = this.settings;
    const methods = server.token_endpoint_auth_methods_supported;
    const needsBasic = clientSecret && methods && !methods.includes('client_secret_post');
    const auth = needsBasic ? openid.ClientSecretBasic(clientSecret) : undefined;
    const client = new openid.Configuration(server, clientId, clientSecret, auth);
    client.timeout = Math.ceil(timeout / 1000);
    // Plain HTTP only where the settings themselves name it.
    if ([this.discoveryUrl, tokenUrl, this.name].some((url) => /^http:/i.test(url ?? ''))) {
      openid.allowInsecureRequests(client);
    }
    return client;
  }
}
