import { Readable } from 'node:stream';
import { REQUEST_ID_HEADER } from 'bookend/platform';
import type { Dispatcher } from 'undici';
import type { Attempt, Received } from './attempt.js';

export interface Outgoing extends Dispatcher.DispatchOptions {
  readonly origin: string;
  readonly headers: Record<string, string>;
}

const MAX_REDIRECTS = 5;
const REDIRECTS = new Set([301, 302, 303, 307, 308]);
// undici's own redirects strip three well-known headers, but any other may hold a credential too.
const FOR_ANY_ORIGIN = new Set(['accept', 'content-type', REQUEST_ID_HEADER]);

/** Gives the last reply, which is itself a redirect when that could not be followed. */
export async function sendFollowing(attempt: Attempt, first: Outgoing): Promise<Received> {
  let request = first;
  for (let followed = 0; ; followed++) {
    const reply = await attempt.send(request);
    const next = followed < MAX_REDIRECTS ? redirected(request, reply) : undefined;
    if (!next) return reply;
    if (next.method === request.method) attempt.notCarriedOut();
    request = next;
  }
}

function redirected(request: Outgoing, reply: Received): Outgoing | undefined {
  const { location } = reply.headers;
  if (!REDIRECTS.has(reply.status) || typeof location !== 'string') return undefined;
  const url = URL.parse(location, request.origin + request.path);
  if (url?.protocol !== 'http:' && url?.protocol !== 'https:') return undefined;
  const becomesGet = reply.status === 303 || (reply.status < 303 && request.method === 'POST');
  if (!becomesGet && request.body instanceof Readable) return undefined;

  const headers = Object.entries(request.headers)
    .filter(([name]) => url.origin === request.origin || FOR_ANY_ORIGIN.has(name))
    .filter(([name]) => !(becomesGet && name.startsWith('content-')));
  return {
    ...request,
    ...(becomesGet && { method: 'GET', body: null }),
    origin: url.origin,
    path: url.pathname + url.search,
    headers: Object.fromEntries(headers),
  };
}
