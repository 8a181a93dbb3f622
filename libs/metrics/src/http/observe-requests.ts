import type { IncomingMessage, Server, ServerResponse } from 'node:http';
import type { AbstractHttpAdapter } from '@nestjs/core';
import type { Clock } from 'bookend/platform';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { type ExpressApp, expressRouteOf } from './express-route.js';
import type { RequestHistogram } from './request-histogram.js';

const UNMATCHED = 'unmatched';
/** nginx's status for a caller who left before any answer. */
const CALLER_LEFT = 499;
const EVENT_STREAM_HEADER = /^content-type: *text\/event-stream/im;

const START = Symbol('request start');
const ROUTE = Symbol('request route');

type Response = ServerResponse & { [START]?: number; [ROUTE]?: string };

/** Such a response lasts as long as its reader stays, which says nothing of the service's speed. */
function isEventStream(response: ServerResponse): boolean {
  // `getHeader` misses what was given only to `writeHead`, so read the head as it was sent.
  const head = (response as { _header?: string | null })._header;
  if (head) return head.includes('event-stream') && EVENT_STREAM_HEADER.test(head);
  return String(response.getHeader('content-type')).startsWith('text/event-stream');
}

/**
 * Counts at the Node.js server, below the framework: every request passes there, whoever answers
 * it, and its response closes exactly once, whether it was finished or abandoned.
 */
export function observeRequests(
  adapter: AbstractHttpAdapter,
  histogram: RequestHistogram,
  clock: Clock,
): void {
  const express = adapter.getType() === 'express' ? adapter.getInstance<ExpressApp>() : undefined;

  function end(this: Response): void {
    if (isEventStream(this)) return;
    const now = clock.now();
    const route = express ? expressRouteOf(express, this.req) : this[ROUTE];
    const status = this.headersSent ? this.statusCode : CALLER_LEFT;
    const seconds = (now - (this[START] ?? now)) / 1000;
    histogram.observe(this.req.method ?? '', route ?? UNMATCHED, status, seconds);
  }

  function begin(_request: IncomingMessage, response: Response): void {
    response[START] = clock.now();
    response.on('close', end);
  }

  function noteRoute(request: FastifyRequest, reply: FastifyReply, next: () => void): void {
    const response: Response = reply.raw;
    // `inject()`, and the second server that Fastify opens for `localhost`, bypass the first.
    if (response[START] === undefined) begin(request.raw, response);
    response[ROUTE] ??= request.routeOptions.url;
    next();
  }

  (adapter.getHttpServer() as Server | undefined)?.prependListener('request', begin);
  if (adapter.getType() === 'fastify') {
    // An abandoned request reaches only the first; one that an earlier hook refuses, only the second.
    adapter
      .getInstance<FastifyInstance>()
      .addHook('onRequest', noteRoute)
      .addHook('onResponse', noteRoute);
  }
}
