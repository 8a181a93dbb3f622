import type { IncomingHttpHeaders } from 'node:http';
import type { ProblemDocument } from 'bookend/platform';

/** An answer as it arrived. */
export interface RawReply {
  readonly status: number;
  readonly headers: IncomingHttpHeaders;
  readonly text: string;
}

/** Messages name a call as `GET /books/{id}`: the values filled in may be private. */
export abstract class RestClientError extends Error {}

/** The server answered with an error status, or with a redirect that was not followed. */
export class HttpStatusError extends RestClientError implements RawReply {
  override name = 'HttpStatusError';
  readonly status: number;
  readonly headers: IncomingHttpHeaders;
  readonly text: string;
  /** The body, where it is an RFC 9457 problem document. */
  readonly problem: Partial<ProblemDocument> | undefined;

  constructor(call: string, reply: RawReply) {
    const problem = problemIn(reply);
    super(`${call} answered ${reply.status}${problem?.detail ? `: ${problem.detail}` : ''}`);
    this.status = reply.status;
    this.headers = reply.headers;
    this.text = reply.text;
    this.problem = problem;
  }

  /** The wait that `Retry-After` asks for, in milliseconds. */
  get retryAfter(): number | undefined {
    const value = String(this.headers['retry-after']);
    if (/^\d+$/.test(value)) return Number(value) * 1000;
    return value.endsWith('GMT') ? Math.max(0, Date.parse(value) - Date.now()) || 0 : undefined;
  }
}

/** No connection could be made, or it broke before the reply was whole. */
export class ConnectionError extends RestClientError {
  override name = 'ConnectionError';

  constructor(call: string, cause: NodeJS.ErrnoException) {
    super(`${call} lost or found no connection: ${cause.message || cause.code}`, { cause });
  }
}

/** The proxy asks for credentials, or forbids the tunnel. The call did not reach the server. */
export class ProxyRefusalError extends ConnectionError {
  override name = 'ProxyRefusalError';
  readonly status: number;

  constructor(call: string, cause: Error & { readonly status: number }) {
    super(call, cause);
    this.status = cause.status;
  }
}

/** The reply is not HTTP, is too large, or is not what the contract promises. */
export class BrokenReplyError extends RestClientError {
  override name = 'BrokenReplyError';

  constructor(call: string, flaw: string, options?: ErrorOptions) {
    super(`The reply to ${call} ${flaw}`, options);
  }
}

function problemIn({ headers, text }: RawReply): Partial<ProblemDocument> | undefined {
  if (!/[/+]json\b/.test(String(headers['content-type']))) return undefined;
  try {
    const { detail, title, ...rest } = JSON.parse(text) as Record<string, unknown>;
    if (typeof detail !== 'string' && typeof title !== 'string') return undefined;
    return {
      ...rest,
      ...(typeof title === 'string' && { title }),
      ...(typeof detail === 'string' && { detail }),
    };
  } catch {
    return undefined;
  }
}
