import { Controller, Get, Header, HttpCode, Post, Req, UseFilters } from '@nestjs/common';
import { PermitAll } from 'bookend/auth';
import { AcceptsForm } from 'bookend/service';
import type { FastifyRequest } from 'fastify';
import { GRANT_TYPES, Grants } from './grants.js';
import { OAuthError, OAuthErrorFilter } from './oauth-error.js';
import { SigningKey } from './signing-key.js';
import { SCOPE, tokenClaims } from './token-claims.js';
import { tokenFormOf } from './token-form.js';

type RealmRequest = FastifyRequest<{ Params: { realm: string } }>;

const CERTS = 'protocol/openid-connect/certs';
const TOKEN = 'protocol/openid-connect/token';

@Controller('auth/realms/:realm')
@PermitAll()
@UseFilters(OAuthErrorFilter)
export class RealmController {
  constructor(
    private readonly grants: Grants,
    private readonly key: SigningKey,
  ) {}

  @Get('.well-known/openid-configuration')
  discovery(@Req() request: RealmRequest): object {
    const issuer = this.issuerOf(request);
    return {
      issuer,
      token_endpoint: `${issuer}/${TOKEN}`,
      jwks_uri: `${issuer}/${CERTS}`,
      grant_types_supported: GRANT_TYPES,
      token_endpoint_auth_methods_supported: ['client_secret_basic', 'client_secret_post'],
    };
  }

  @Get(CERTS)
  certs(@Req() request: RealmRequest): object {
    this.requireRealm(request);
    return { keys: [this.key.publicJwk] };
  }

  @Post(TOKEN)
  @AcceptsForm()
  @HttpCode(200)
  @Header('cache-control', 'no-store')
  async token(@Req() request: RealmRequest): Promise<object> {
    const issuer = this.issuerOf(request);
    const { realm } = this.grants;
    const grant = this.grants.grant(tokenFormOf(request.body, request.headers.authorization));
    return {
      access_token: await this.key.sign(tokenClaims(realm, grant, issuer)),
      expires_in: realm.accessTokenLifespan,
      token_type: 'Bearer',
      scope: SCOPE,
    };
  }

  /** One name whatever host the caller used, as with Keycloak's KC_HOSTNAME. */
  private issuerOf(request: RealmRequest): string {
    this.requireRealm(request);
    return `http://localhost:${request.socket.localPort}/auth/realms/${request.params.realm}`;
  }

  private requireRealm({ params }: RealmRequest): void {
    const { realm } = this.grants.realm;
    if (params.realm === realm) return;
    throw new OAuthError(404, 'Realm does not exist', `The only realm here is ${realm}`);
  }
}
