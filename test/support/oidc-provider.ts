import { generateKeyPairSync, randomUUID } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { text } from 'node:stream/consumers';
import Provider from 'oidc-provider';
import { httpServer } from './probed-servers.js';

const API = 'urn:book-store';
const SECRET = 'a secret & more';
const FOR_BROWSERS = /^\/(auth|interaction|session)\b/;
const SIGN_IN_PAGE =
  '<form method="post"><label>Account <input name="account"></label><button>Continue</button></form>';

export type OidcProvider = Awaited<ReturnType<typeof startOidcProvider>>;

/**
 * An issuer that we did not write, for a client at these origins. It allows each refresh token once.
 * Browsers reach it at `name` and services at another address, and neither answers for the other.
 * Any account signs in with no password, but `nobody`; `crowded` has a token of 12 kB.
 */
export async function startOidcProvider(origins: string[]) {
  const state = {
    isDown: false,
    accessSeconds: 600,
    /** Each call of the token endpoint, as its grant type and `ok` or the error. */
    grants: [] as string[],
    /** Every code and token given out. */
    secrets: [] as string[],
    /** A call of the token endpoint waits for this. */
    held: undefined as Promise<unknown> | undefined,
    calls: 0,
  };
  const listen = (isPublic: boolean) =>
    httpServer((request, response) => {
      if (state.isDown) response.writeHead(503).end();
      else if (FOR_BROWSERS.test(request.url!) !== isPublic) response.writeHead(404).end();
      else if (request.url!.startsWith('/interaction')) void interact(request, response);
      else void serve(request, response);
    });
  const [outside, inside] = await Promise.all([listen(true), listen(false)]);
  // Another site than 127.0.0.1, so that browsers hold back SameSite cookies on the way back.
  const name = `http://localhost:${outside.port}`;
  const { privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });

  const provider = new Provider(name, {
    clients: [
      {
        client_id: 'book-store-client',
        client_secret: SECRET,
        grant_types: ['authorization_code', 'refresh_token'],
        redirect_uris: origins.map((origin) => `${origin}/login/callback`),
        post_logout_redirect_uris: origins.map((origin) => `${origin}/`),
      },
    ],
    jwks: { keys: [privateKey.export({ format: 'jwk' })] },
    cookies: { keys: [randomUUID()] },
    pkce: { required: () => true },
    rotateRefreshToken: true,
    extraParams: ['audience'],
    findAccount: (_context, accountId) => ({ accountId, claims: () => ({ sub: accountId }) }),
    extraTokenClaims: (_context, token: any) => {
      const more = Array.from({ length: token.accountId === 'crowded' ? 220 : 0 }, () =>
        randomUUID(),
      );
      return { groups: ['mysimplerole', ...more] };
    },
    ttl: {
      AccessToken: () => state.accessSeconds,
      Grant: 600,
      IdToken: 600,
      Interaction: 600,
      RefreshToken: 600,
      Session: 600,
    },
    // Its own pages load a font from the internet.
    renderError: (context, { error }) => void (context.body = `Refused: ${error}`),
    features: {
      devInteractions: { enabled: false },
      revocation: { enabled: true, allowedPolicy: () => true },
      rpInitiatedLogout: {
        logoutSource(context, form) {
          context.body = `${form}<button form="op.logoutForm" name="logout" value="yes">Leave</button>`;
        },
        postLogoutSuccessSource: (context) => void (context.body = 'Signed out'),
      },
      resourceIndicators: {
        defaultResource: () => API,
        useGrantedResource: () => true,
        getResourceServerInfo: () => ({
          scope: 'books',
          audience: 'book-store',
          accessTokenFormat: 'jwt',
        }),
      },
    },
  });
  provider.use(async (context, next) => {
    if (context.path !== '/token') return next();
    state.calls++;
    await state.held;
    await next();
    const { error, access_token, refresh_token } = context.body as Record<string, string>;
    const { grant_type, code } = context.oidc.params as Record<string, string>;
    state.grants.push(`${grant_type} ${error ?? 'ok'}`);
    state.secrets.push(...[code, access_token, refresh_token].flatMap((each) => each ?? []));
  });
  const serve = provider.callback();

  async function interact(request: IncomingMessage, response: ServerResponse) {
    if (request.method === 'GET') {
      return void response.setHeader('content-type', 'text/html').end(SIGN_IN_PAGE);
    }
    const accountId = new URLSearchParams(await text(request)).get('account')!;
    const grant = new provider.Grant({ accountId, clientId: 'book-store-client' });
    grant.addOIDCScope('openid offline_access');
    grant.addResourceScope(API, 'books');
    const result =
      accountId === 'nobody'
        ? { error: 'access_denied' }
        : { login: { accountId }, consent: { grantId: await grant.save() } };
    await provider.interactionFinished(request, response, result);
  }

  const insideUrl = `http://127.0.0.1:${inside.port}`;
  return Object.assign(state, {
    name,
    env: {
      MP_JWT_VERIFY_ISSUER: name,
      MP_JWT_VERIFY_PUBLICKEY_LOCATION: `${insideUrl}/jwks`,
      LOGIN_FLOW: 'code',
      LOGIN_DISCOVERY_URL: `${insideUrl}/.well-known/openid-configuration`,
      LOGIN_CLIENT_SECRET: SECRET,
      LOGIN_SCOPE: 'offline_access books',
    },
    async [Symbol.asyncDispose]() {
      await Promise.all([outside, inside].map((server) => server[Symbol.asyncDispose]()));
    },
  });
}
