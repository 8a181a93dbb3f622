import type { Received } from './attempt.js';
import type { ErrorReply, ErrorStatus, Reply } from './call-types.js';
import type { Route } from './contract.js';
import { BrokenReplyError, HttpStatusError, type RawReply } from './errors.js';
import { describeIssue } from './target.js';

/** Turns a reply into an error of the caller's own. */
export interface ErrorMapper {
  /** Default: a status of 400 or more. */
  readonly handles?: (reply: RawReply) => boolean;
  /** Undefined leaves the reply to the next mapper. */
  readonly toError: (reply: RawReply) => Error | undefined;
}

/** The error of the first mapper that has one for this reply. */
export function mappedError(mappers: readonly ErrorMapper[], reply: RawReply): Error | undefined {
  for (const { handles, toError } of mappers) {
    const error = (handles ? handles(reply) : reply.status >= 400) ? toError(reply) : undefined;
    if (error) return error;
  }
  return undefined;
}

export function checkReply(call: string, route: Route, received: Received): Reply {
  const { status, headers, text, stream } = received;
  if (status === route.status) {
    return { status, headers, text, body: stream ?? checkedBody(call, route, text) };
  }
  if (status < 300) throw new BrokenReplyError(call, `has status ${status}, not ${route.status}`);
  if (status < 400 && route.errors?.[status]) return { status, headers, text, body: undefined };
  throw new HttpStatusError(call, received);
}

export function errorReply({ status, headers, text, problem }: HttpStatusError): ErrorReply {
  return { status: status as ErrorStatus, headers, text, problem, body: undefined };
}

function checkedBody(call: string, { reply }: Route, text: string): unknown {
  if (!reply) return undefined;
  let json: unknown;
  try {
    json = JSON.parse(text);
  } catch {
    // The parser's message quotes the text, which is not for logs.
    throw new BrokenReplyError(call, 'is not JSON');
  }
  const { data, error } = reply.safeParse(json);
  if (!error) return data;
  const flaw = `breaks the contract at ${describeIssue(error)}`;
  throw new BrokenReplyError(call, flaw, { cause: error });
}
