import { loadConfig } from 'bookend/config';
import { expect, it } from 'vitest';
import { discoveryUrlOf, withReachableEndpoints } from './issuer-addresses.js';
import { LoginSettings } from './login-settings.js';

const DISCOVERY = '/.well-known/openid-configuration';
const OUTSIDE = 'http://localhost:8084/auth/realms/public';
const INSIDE = 'http://keycloak:8080/auth/realms/public';

it.each([
  [{ MP_JWT_VERIFY_ISSUER: 'https://issuer.example/' }, 'https://issuer.example'],
  [{ LOGIN_TOKEN_URL: `${INSIDE}/protocol/openid-connect/token` }, INSIDE],
  [{ LOGIN_TOKEN_URL: `${INSIDE}/token` }, OUTSIDE],
  [{ MP_JWT_VERIFY_PUBLICKEY_LOCATION: INSIDE + DISCOVERY }, INSIDE],
  [{ MP_JWT_VERIFY_PUBLICKEY_LOCATION: `${INSIDE}/.well-known/jwks.json` }, OUTSIDE],
  [{ LOGIN_DISCOVERY_URL: INSIDE + DISCOVERY }, INSIDE],
])('with %j, discovers the issuer at %s', (env, base) => {
  const config = loadConfig({ env: { MP_JWT_VERIFY_ISSUER: OUTSIDE, ...env }, argv: [] });
  expect(discoveryUrlOf(config.read(LoginSettings), config)).toBe(base + DISCOVERY);
});

it("moves the revocation endpoint, which Keycloak gives at its public address, and leaves others' hosts", () => {
  const metadata = {
    issuer: OUTSIDE,
    authorization_endpoint: `${OUTSIDE}/auth`,
    end_session_endpoint: 'https://sign-out.example/',
    token_endpoint: `${INSIDE}/token`,
    revocation_endpoint: `${OUTSIDE}/revoke`,
  };
  expect(withReachableEndpoints(metadata, INSIDE + DISCOVERY)).toEqual({
    ...metadata,
    revocation_endpoint: `${INSIDE}/revoke`,
  });
});
