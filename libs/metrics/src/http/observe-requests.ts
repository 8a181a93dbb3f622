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
 * A listener for a Node.js server's requests. Below the framework every request passes, whoever
 * answers it, and its response closes exactly once, whether it was finished or abandoned.
 */
export function requestObserver(
  histogram: RequestHistogram,
  clock: Clock,
  routeOf: (response: Response) => string | undefined,
): (request: IncomingMessage, response: Response) => void {
  function end(this: Response): void {
    if (isEventStream(this)) return;
    const now = clock.now();
    const status = this.headersSent ? this.statusCode : CALLER_LEFT;
    const seconds = (now - (this[START] ?? now)) / 1000;
    histogram.observe(this.req.method ?? '', routeOf(this) ?? UNMATCHED, status, seconds);
  }

  return (_request, response) => {
    response[START] = clock.now();
    response.on('close', end);
  };
}

/** Counts the requests of Express or Fastify under their routes' templates. */
export function observeRequests(
  adapter: AbstractHttpAdapter,
  histogram: RequestHistogram,
  clock: Clock,
): void {
  const express = adapter.getType() === 'express' ? adapter.getInstance<ExpressApp>() : undefined;
  const begin = requestObserver(histogram, clock, (response) =>
    express ? expressRouteOf(express, response.req) : response[ROUTE],
  );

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
