import type { IncomingHttpHeaders, ServerResponse } from 'node:http';
import type { Problem } from '../problem.js';

/** What an endpoint sees of a request. */
export interface EndpointRequest {
  readonly params: Readonly<Record<string, string>>;
  readonly query: URLSearchParams;
  readonly headers: IncomingHttpHeaders;
}

/** An endpoint's whole answer. */
export interface EndpointReply {
  readonly status: number;
  /** Include `content-type` with a body. */
  readonly headers?: Readonly<Record<string, string>>;
  readonly body?: string;
}

/** A route for operators, served wherever the probes and the metrics page are. */
export interface Endpoint {
  readonly method: 'GET' | 'OPTIONS';
  /** In the syntax that Express and Fastify share: `/health/group/:name`. */
  readonly path: string;
  /** A sentence on how to move it, for the error about a route that has the same path. */
  readonly advice?: string;
  /** Whether a page that middleware sends in its place takes on its failing status. Default: no. */
  readonly isProbe?: boolean;
  handle(request: EndpointRequest): EndpointReply | Promise<EndpointReply>;
}

/**
 * The reply that carries a problem document.
 * @internal
 */
export function problemReply({ document, headers }: Problem): EndpointReply {
  return {
    status: document.status,
    headers: { ...headers, 'content-type': 'application/problem+json; charset=utf-8' },
    body: JSON.stringify(document),
  };
}

/**
 * Sends a reply without a framework.
 * @internal
 */
export function sendReply(response: ServerResponse, reply: EndpointReply): void {
  const { status, headers, body = '' } = reply;
  const length = status === 204 ? {} : { 'content-length': Buffer.byteLength(body) };
  response.writeHead(status, { ...headers, ...length }).end(body);
}

export function queryOf(url: string): URLSearchParams {
  return new URLSearchParams(/\?.*/.exec(url)?.[0]);
}
