import { fetchText } from './fetch-text.js';

export interface TokenRequest {
  readonly url: string;
  readonly clientId: string;
  readonly clientSecret?: string;
  /** Given: the password grant. Absent: the client-credentials grant. */
  readonly user?: { readonly username: string; readonly password: string };
  /** Milliseconds. */
  readonly timeout: number;
}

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

/** Gets an access token from an OAuth 2 token endpoint. */
export async function requestToken(request: TokenRequest): Promise<string> {
  const { url, clientId, clientSecret, user, timeout } = request;
  const body = new URLSearchParams({
    grant_type: user ? 'password' : 'client_credentials',
    client_id: clientId,
    ...(clientSecret !== undefined && { client_secret: clientSecret }),
    ...(user && { username: user.username, password: user.password }),
  });
  const signal = AbortSignal.timeout(timeout);
  const { status, text } = await fetchText(url, { method: 'POST', body, signal }).catch(
    (error: Error) => {
      throw new TokenRequestError(`Cannot reach the issuer: ${error.message}`);
    },
  );
  const { access_token: token, error, error_description: description = error } = fieldsOf(text);
  if (status === 200 && typeof token === 'string') return token;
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
