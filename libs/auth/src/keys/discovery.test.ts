import type { RequestListener } from 'node:http';
import { exportJWK, generateKeyPair } from 'jose';
import Provider from 'oidc-provider';
import { expect, it } from 'vitest';
import { call } from '../../../../test/support/http.js';
import { httpServer } from '../../../../test/support/probed-servers.js';
import { guardedApp } from '../guarded-app.fixture.js';

it("accepts oidc-provider's access token, given its discovery URL", async () => {
  let serve: RequestListener;
  await using server = await httpServer((request, response) => serve(request, response));
  const issuer = `http://127.0.0.1:${server.port}`;
  const { privateKey } = await generateKeyPair('RS256', { extractable: true });
  const client = { client_id: 'robot', client_secret: 'secret' };
  const provider = new Provider(issuer, {
    jwks: { keys: [await exportJWK(privateKey)] },
    clients: [
      {
        ...client,
        grant_types: ['client_credentials'],
        response_types: [],
        token_endpoint_auth_method: 'client_secret_post',
      },
    ],
    ttl: { ClientCredentials: 600 },
    extraTokenClaims: () => ({ roles: ['ADMIN'] }),
    features: {
      devInteractions: { enabled: false },
      clientCredentials: { enabled: true },
      resourceIndicators: {
        defaultResource: () => 'urn:shelves',
        getResourceServerInfo: () => ({ scope: 'read write', accessTokenFormat: 'jwt' }),
      },
    },
  }).callback();
  serve = (request, response) => void provider(request, response);

  await using app = await guardedApp({
    MP_JWT_VERIFY_ISSUER: issuer,
    MP_JWT_VERIFY_PUBLICKEY_LOCATION: `${issuer}/.well-known/openid-configuration`,
    MP_JWT_VERIFY_AUDIENCES: 'urn:shelves',
    AUTH_ROLE_CLAIMS: 'roles,scope',
  });
  const form = { ...client, grant_type: 'client_credentials', scope: 'read write' };
  const grant = await call(`${issuer}/token`, {
    body: String(new URLSearchParams(form)),
    headers: { 'content-type': 'application/x-www-form-urlencoded' },
  });
  expect((await app.me(grant.body.access_token)).body).toMatchObject({
    name: 'robot',
    roles: ['ADMIN', 'read', 'write'],
  });
});
