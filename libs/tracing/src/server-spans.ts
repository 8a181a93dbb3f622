import type { IncomingMessage, ServerResponse } from 'node:http';
import type { AbstractHttpAdapter } from '@nestjs/core';
import {
  type Context,
  context,
  defaultTextMapGetter,
  ROOT_CONTEXT,
  SpanKind,
  trace,
} from '@opentelemetry/api';
import { contextOf, type ManagementEndpoints } from 'bookend/platform';
import type { FastifyInstance } from 'fastify';
import type { Sdk } from './sdk.js';
import { markFailed } from './spans.js';

type ExpressRequest = IncomingMessage & { route?: { path: string } };

/** A span for each request but probes and scrapes, continuing the caller's trace if it has one. */
export class ServerSpans {
  constructor(
    private readonly sdk: Sdk,
    private readonly probes: ManagementEndpoints,
  ) {}

  install(adapter: AbstractHttpAdapter): void {
    if (adapter.getType() === 'fastify') {
      // Fastify carries the asynchronous context across its body parsers.
      adapter.getInstance<FastifyInstance>().addHook('onRequest', (request, reply, next) => {
        context.with(
          this.begin(request.raw, reply.raw, () => request.routeOptions.url),
          next,
        );
      });
    } else {
      adapter.use((request: ExpressRequest, response: ServerResponse, next: () => void) => {
        context.with(
          this.begin(request, response, () => request.route?.path),
          next,
        );
      });
    }
  }

  private begin(
    request: IncomingMessage,
    response: ServerResponse,
    routeOf: () => string | undefined,
  ): Context {
    const { method = 'GET', url = '/', headers } = request;
    if (this.probes.includes(url)) return ROOT_CONTEXT;
    const parent = this.sdk.propagator.extract(ROOT_CONTEXT, headers, defaultTextMapGetter);
    const own = contextOf(request);
    const attributes = {
      'http.request.method': method,
      'url.path': url.replace(/\?.*/, ''),
      'http.request.header.x-request-id': [own.id],
    };
    const span = this.sdk.tracer.startSpan(method, { kind: SpanKind.SERVER, attributes }, parent);
    own.traceId = span.spanContext().traceId;

    response.once('close', () => {
      const route = routeOf();
      if (route) span.updateName(`${method} ${route}`).setAttribute('http.route', route);
      if (response.headersSent) span.setAttribute('http.response.status_code', response.statusCode);
      if (response.statusCode >= 500) markFailed(span, String(response.statusCode));
      else if (!response.writableEnded) markFailed(span, 'aborted');
      span.end();
    });
    return trace.setSpan(parent, span);
  }
}
