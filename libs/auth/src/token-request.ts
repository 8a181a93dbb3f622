import { fetchText } from './fetch-text.js';

/** What to ask an OAuth 2 token endpoint for. */
export interface TokenRequest {
  /** The token endpoint. */
  readonly url: string;
  readonly clientId: string;
  readonly clientSecret?: string;
  /** Given: the password grant. Absent: the client-credentials grant. */
  readonly user?: { readonly username: string; readonly password: string };
  /** Separated by spaces. Default: the issuer's choice. */
  readonly scope?: string;
  /** The API that the token is for, at issuers that take this parameter. */
  readonly audience?: string;
  /** Milliseconds. */
  readonly timeout: number;
}

/** What a token endpoint gave. */
export interface IssuedTokens {
  readonly accessToken: string;
  readonly refreshToken?: string;
  /** How many seconds the refresh token lasts, where the issuer says so. */
  readonly refreshSeconds?: number;
}

/** The issuer could not be reached, or gave no token. */
export class TokenRequestError extends Error {
  override name = 'TokenRequestError';

  /** `code` is the issuer's, such as `invalid_grant`; it is absent when the issuer gave no verdict. */
  constructor(
    message: string,
    readonly code?: string,
  ) {
    super(message);
  }
}

/**
 * Gets an access token from an OAuth 2 token endpoint.
 *
 * @example
 * const token = await requestToken({ url, clientId: 'reports', clientSecret, timeout: 5000 });
 */
export async function requestToken(request: TokenRequest): Promise<string> {
  return (await requestTokens(request)).accessToken;
}

/**
 * Like `requestToken`, with the refresh token too.
 *
 * @example
 * const { refreshToken } = await requestTokens({ url, clientId: 'cli', user, timeout: 5000 });
 */
export async function requestTokens(request: TokenRequest): Promise<IssuedTokens> {
  const { url, clientId, clientSecret, user, scope, audience, timeout } = request;
  const body = new URLSearchParams({
    grant_type: user ? 'password' : 'client_credentials',
    client_id: clientId,
    ...(clientSecret !== undefined && { client_secret: clientSecret }),
    ...(user && { username: user.username, password: user.password }),
    ...(scope && { scope }),
    ...(audience && { audience }),
  });
  const signal = AbortSignal.timeout(timeout);
  const { status, text } = await fetchText(url, { method: 'POST', body, signal }).catch(
    (error: Error) => {
      throw new TokenRequestError(`Cannot reach the issuer: ${error.message}`);
    },
  );
  const fields = fieldsOf(text);
  const { access_token: accessToken, refresh_token: refreshToken } = fields;
  if (status === 200 && typeof accessToken === 'string') {
    return {
      accessToken,
      refreshToken: typeof refreshToken === 'string' ? refreshToken : undefined,
      refreshSeconds: Number(fields.refresh_expires_in) || undefined,
    };
  }
  const { error, error_description: description = error } = fields;
  if (status >= 500 || typeof error !== 'string')
    throw new TokenRequestError(`The issuer answered ${status}`);
  throw new TokenRequestError(`The issuer refused: ${String(description)}`, error);
}

function fieldsOf(text: string): Record<string, unknown> {
  try {
    return { ...JSON.parse(text) };
  } catch {
    return {};
  }
}
