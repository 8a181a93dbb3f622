import { Controller, Get, Header, HttpCode, Post, Req, UseFilters } from '@nestjs/common';
import { PermitAll } from 'bookend/auth';
import { AcceptsForm } from 'bookend/service';
import { GRANT_TYPES, Grants } from './grants.js';
import { OAuthErrorFilter } from './oauth-error.js';
import {
  ENDPOINTS,
  issuerOf,
  REALM_PATH,
  type RealmRequest,
  requireRealm,
} from './realm-address.js';
import { SigningKey } from './signing-key.js';
import { idTokenClaims, refreshTokenClaims, scopeOf, tokenClaims } from './token-claims.js';
import { tokenFormOf } from './token-form.js';

/** The endpoints that programs call. */
@Controller(REALM_PATH)
@PermitAll()
@UseFilters(OAuthErrorFilter)
export class RealmController {
  constructor(
    private readonly grants: Grants,
    private readonly key: SigningKey,
  ) {}

  @Get('.well-known/openid-configuration')
  discovery(@Req() request: RealmRequest): object {
    const issuer = issuerOf(request, this.grants.realm);
    return {
      issuer,
      authorization_endpoint: `${issuer}/${ENDPOINTS.auth}`,
      token_endpoint: `${issuer}/${ENDPOINTS.token}`,
      revocation_endpoint: `${issuer}/${ENDPOINTS.revoke}`,
      end_session_endpoint: `${issuer}/${ENDPOINTS.logout}`,
      jwks_uri: `${issuer}/${ENDPOINTS.certs}`,
      grant_types_supported: GRANT_TYPES,
      response_types_supported: ['code'],
      subject_types_supported: ['public'],
      code_challenge_methods_supported: ['S256'],
      id_token_signing_alg_values_supported: [this.key.publicJwk.alg],
      token_endpoint_auth_methods_supported: ['client_secret_basic', 'client_secret_post'],
      authorization_response_iss_parameter_supported: true,
    };
  }

  @Get(ENDPOINTS.certs)
  certs(@Req() request: RealmRequest): object {
    requireRealm(request, this.grants.realm);
    return { keys: [this.key.publicJwk] };
  }

  @Post(ENDPOINTS.token)
  @AcceptsForm()
  @HttpCode(200)
  @Header('cache-control', 'no-store')
  async token(@Req() request: RealmRequest): Promise<object> {
    const { realm } = this.grants;
    const issuer = issuerOf(request, realm);
    const grant = await this.grants.grant(tokenFormOf(request.body, request.headers.authorization));
    return {
      access_token: await this.key.sign(tokenClaims(realm, grant, issuer)),
      expires_in: realm.accessTokenLifespan,
      ...(grant.session && {
        refresh_token: await this.key.sign(refreshTokenClaims(realm, grant, issuer)),
        refresh_expires_in: realm.ssoSessionIdleTimeout,
      }),
      ...(grant.isOpenId && { id_token: await this.key.sign(idTokenClaims(realm, grant, issuer)) }),
      token_type: 'Bearer',
      scope: scopeOf(grant),
    };
  }

  @Post(ENDPOINTS.revoke)
  @AcceptsForm()
  @HttpCode(200)
  revoke(@Req() request: RealmRequest): Promise<void> {
    requireRealm(request, this.grants.realm);
    return this.grants.revoke(tokenFormOf(request.body, request.headers.authorization));
  }
}
