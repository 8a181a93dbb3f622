import type { ServerResponse } from 'node:http';
import { type EndpointReply, sendReply } from './endpoint.js';

const REACHED = Symbol('reached its endpoint');
const PAGE_HEADER =
  /^(content-(?!security)|etag$|last-modified$|expires$|accept-ranges$|transfer-encoding$)/;

type Response = ServerResponse & { [REACHED]?: true };

export function markReached(response: Response): void {
  response[REACHED] = true;
}

/**
 * Middleware runs before every route, and only its answer tells a guard from a catch-all page. So a
 * refusal or redirect stands, while a success is dropped for the endpoint's own answer: a probe
 * must never pass on a single-page app's index.html.
 */
export function overruleFallbackPage(
  response: Response,
  answer: () => Promise<EndpointReply>,
): void {
  let isDropped: boolean | undefined;

  async function replace(): Promise<void> {
    const reply = await answer();
    for (const name of response.getHeaderNames()) {
      if (PAGE_HEADER.test(name)) response.removeHeader(name);
    }
    // Past whatever middleware has wrapped around these since, and which has had its turn.
    Object.assign(response, ownMethods);
    isDropped = false;
    sendReply(response, reply);
    isDropped = true;
  }

  function drops(status: number): boolean {
    if (isDropped === undefined) {
      isDropped = !response[REACHED] && (status < 300 || status === 304);
      if (isDropped) void replace();
    }
    return isDropped;
  }

  function unlessDropped(name: 'writeHead' | 'write' | 'end', pretence: unknown): unknown {
    const send = response[name].bind(response) as (...args: unknown[]) => unknown;
    return (...args: unknown[]) =>
      drops(name === 'writeHead' ? Number(args[0]) : response.statusCode)
        ? pretence
        : send(...args);
  }

  const ownMethods = {
    writeHead: unlessDropped('writeHead', response),
    write: unlessDropped('write', true),
    end: unlessDropped('end', response),
  };
  Object.assign(response, ownMethods);
}
