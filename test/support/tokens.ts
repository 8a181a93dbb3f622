import { call } from './http.js';
import { type ServiceOptions, startService } from './processes.js';

export const CLIENT = { client_id: 'book-store-client', client_secret: 'demo-secret' };

/** The people of the demo realm. */
export const USERS = {
  admin: { username: 'book-store-admin', password: 'demo-admin' },
  user: { username: 'book-store-client-user', password: 'demo-user' },
  guest: { username: 'book-store-guest', password: 'demo-guest' },
};

export function postForm(url: string, fields: object, headers: Record<string, string> = {}) {
  return call(url, {
    body: new URLSearchParams({ ...fields }).toString(),
    headers: { 'content-type': 'application/x-www-form-urlencoded', ...headers },
  });
}

export type Issuer = Awaited<ReturnType<typeof startIssuer>>;

/**
 * The built dev-issuer on a free port. Hold it with `await using`. A test that needs no real issuer
 * is quicker with `TestIssuer` of bookend/auth/testing, whose `env` serves the same purpose.
 */
export async function startIssuer(options: ServiceOptions = {}) {
  const service = await startService('dev-issuer', options);
  const name = `http://localhost:${service.port}/auth/realms/public`;
  const tokenUrl = `${name}/protocol/openid-connect/token`;
  return {
    ...service,
    name,
    tokenUrl,
    /** Makes book-store or the client trust this issuer, in any profile. */
    env: {
      MP_JWT_VERIFY_ISSUER: name,
      MP_JWT_VERIFY_PUBLICKEY_LOCATION: `${name}/protocol/openid-connect/certs`,
      LOGIN_TOKEN_URL: tokenUrl,
      LOGIN_CLIENT_SECRET: CLIENT.client_secret,
    },
    async token(user: keyof typeof USERS): Promise<string> {
      const reply = await postForm(tokenUrl, { grant_type: 'password', ...CLIENT, ...USERS[user] });
      if (reply.status !== 200) throw new Error(`No token for ${user}: ${reply.text}`);
      return reply.body.access_token;
    },
  };
}
