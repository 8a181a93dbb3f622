import { Problem } from 'bookend/platform';

const MAX_LOGGED_VALUE = 200;

/** A 401 with the challenge of RFC 6750. The caller reads `reason`; only the log gets `evidence`. */
export class TokenRefusal extends Problem {
  readonly evidence: string;

  /** `reason` goes in a header, so it must be fixed text, never taken from the token. */
  constructor(
    readonly reason: string,
    values?: { readonly expected: unknown; readonly received: unknown },
  ) {
    super(401, `${reason}. Get a new token and send that.`, {
      headers: { 'www-authenticate': challenge('invalid_token', reason) },
    });
    this.evidence = values
      ? `: expected ${quote(values.expected)}, received ${quote(values.received)}`
      : '';
  }
}

/** RFC 6750 gives a request that has no token a challenge with no word of an error. */
export function missingToken(where: string): Problem {
  return new Problem(401, `The token is missing. Send one ${where}.`, {
    headers: { 'www-authenticate': 'Bearer realm="api"' },
  });
}

export function missingRole(name: string, roles: readonly string[]): Problem {
  return new Problem(403, `This needs the role ${roles.join(' or ')}, which ${name} lacks.`, {
    headers: { 'www-authenticate': challenge('insufficient_scope', 'The token lacks the role') },
  });
}

function challenge(error: string, description: string): string {
  return `Bearer error="${error}", error_description="${description}"`;
}

function quote(value: unknown): string {
  return value === undefined ? 'nothing' : JSON.stringify(value).slice(0, MAX_LOGGED_VALUE);
}
