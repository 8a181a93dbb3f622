import { Problem } from 'bookend/platform';
import { AuthorizationResponseError, ResponseBodyError } from 'openid-client';

/** What an issuer answers, in place of a code, about the person and not about this client. */
const TURNED_AWAY = /^(access_denied|\w+_required)$/;
const UNAVAILABLE = /^(temporarily_unavailable|server_error)$/;

/** `reason` goes to the log alone. */
export function issuerDown(reason: string): Problem {
  return new Problem(503, 'The issuer is not answering. Try again shortly.', {
    headers: { 'retry-after': '5' },
    cause: new Error(reason),
  });
}

export function issuerRefuses(reason: string): Problem {
  return new Problem(502, 'The issuer refuses this service. Check the login settings.', {
    cause: new Error(reason),
  });
}

/**
 * Throws the Problem for a failure of openid-client: 401 when the issuer turns down a person, code
 * or refresh token. The error is never kept as the cause, since it can hold the issuer's tokens.
 */
export function throwIssuerProblem(error: Error & { code?: string; status?: number }): never {
  if (error instanceof AuthorizationResponseError) {
    if (TURNED_AWAY.test(error.error)) throw new Problem(401, 'The issuer did not sign you in.');
    const reason = `It answered ${JSON.stringify(error.error.slice(0, 60))}`;
    throw UNAVAILABLE.test(error.error) ? issuerDown(reason) : issuerRefuses(reason);
  }
  if (error instanceof ResponseBodyError && error.error === 'invalid_grant') {
    throw new Problem(401, 'The issuer has ended this sign-in. Sign in again.');
  }
  const { cause } = error;
  const status = cause instanceof Response ? cause.status : error.status;
  if (status !== undefined) {
    const reason = `It answered ${status} ${error instanceof ResponseBodyError ? error.error : ''}`;
    throw status >= 500 || status === 429 ? issuerDown(reason) : issuerRefuses(reason);
  }
  const reason = cause instanceof Error ? `${error.message}: ${cause.message}` : error.message;
  const isUnreached = error.code === 'OAUTH_TIMEOUT' || error.message === 'fetch failed';
  throw isUnreached ? issuerDown(reason) : issuerRefuses(reason);
}

/** For the log: what the caller is told, and why. */
export function reasonFor({ message, cause }: Error): string {
  return cause instanceof Error ? `${message} (${cause.message})` : message;
}
