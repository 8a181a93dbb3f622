import type { IncomingMessage, RequestListener, Server, ServerResponse } from 'node:http';
import type { AbstractHttpAdapter } from '@nestjs/core';
import {
  type Attributes,
  type Context,
  context,
  createContextKey,
  defaultTextMapGetter,
  isSpanContextValid,
  ROOT_CONTEXT,
  type Span,
  SpanKind,
  type TextMapPropagator,
  trace,
} from '@opentelemetry/api';
import { getRPCMetadata, isTracingSuppressed, suppressTracing } from '@opentelemetry/core';
import { contextOf, type ManagementEndpoints } from 'bookend/platform';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { markFailed, type Spans } from '../spans.js';
import { onAnswerSent } from './answer-sent.js';
import { methodAttributes, methodInName, safeTarget, serverAttributes } from './http-attributes.js';

/** The caller as the framework sees it, which heeds the proxies that the app trusts. */
interface Caller {
  readonly ip?: string;
  readonly protocol?: string;
  readonly host?: string;
}

type ExpressRequest = IncomingMessage & Caller & { route?: { path: unknown } };

interface Visit {
  readonly inside: Context;
  /** Absent where the request has no span, or that of another instrumentation. */
  readonly span?: Span;
  route?: string;
}

const REQUEST_KEY = createContextKey('bookend.request');
/** Under a global prefix, Nest has Express answer unknown paths from a route with this path. */
const NOT_FOUND_ROUTE = '*path';

function routeOf(request: ExpressRequest, visit: Visit): string | undefined {
  const path = request.route?.path;
  return visit.route ?? (typeof path === 'string' && path !== NOT_FOUND_ROUTE ? path : undefined);
}

function attributesOf(request: IncomingMessage): Attributes {
  const { method = 'GET', url = '/', headers, socket } = request;
  const { path, query } = safeTarget((request as { originalUrl?: string }).originalUrl ?? url);
  const scheme = 'encrypted' in socket ? 'https' : 'http';
  return {
    ...methodAttributes(method),
    ...serverAttributes(headers.host, scheme),
    'url.scheme': scheme,
    'url.path': path,
    'url.query': query,
    'client.address': socket.remoteAddress,
    'network.peer.address': socket.remoteAddress,
    'network.peer.port': socket.remotePort,
    'network.protocol.version': request.httpVersion.replace('2.0', '2'),
    'user_agent.original': headers['user-agent'],
    'http.request.header.x-request-id': [contextOf(request).id],
  };
}

function noteCaller(span: Span | undefined, caller: Caller): void {
  if (!span?.isRecording()) return;
  const { ip, protocol = 'http', host } = caller;
  span.setAttributes({
    'client.address': ip,
    'url.scheme': protocol,
    ...serverAttributes(host, protocol),
  });
}

/** For the log lines that are written outside the span, such as the request's own. */
function noteIds(request: IncomingMessage, inside: Context): void {
  const ids = trace.getSpanContext(inside);
  if (!ids || !isSpanContextValid(ids)) return;
  Object.assign(contextOf(request), { traceId: ids.traceId, spanId: ids.spanId });
}

/** A span for each request but probes and scrapes, continuing the caller's trace if it has one. */
export class ServerSpans {
  private readonly visits = new WeakMap<IncomingMessage, Visit>();

  constructor(
    private readonly spans: Spans,
    private readonly propagator: TextMapPropagator,
  ) {}

  install(adapter: AbstractHttpAdapter, probes: ManagementEndpoints): void {
    const visitOf = (request: IncomingMessage, response: ServerResponse): Visit => {
      const visit = this.visits.get(request) ?? this.begin(request, response, probes);
      this.visits.set(request, visit);
      return visit;
    };

    // Below the framework, so that the app's own middleware and each early refusal are inside.
    const server = adapter.getHttpServer() as Server;
    const listeners = server.rawListeners('request') as RequestListener[];
    server.removeAllListeners('request').on('request', (request, response) => {
      context.with(visitOf(request, response).inside, () => {
        for (const listener of listeners) listener.call(server, request, response);
      });
    });

    // Middleware may have lost the context by now, and `inject()` never passes the server.
    const resume = (request: IncomingMessage, { inside }: Visit, next: () => void): void => {
      if (context.active().getValue(REQUEST_KEY) === request) next();
      else context.with(inside, next);
    };
    if (adapter.getType() !== 'fastify') {
      adapter.use((request: ExpressRequest, response: ServerResponse, next: () => void) => {
        const visit = visitOf(request, response);
        noteCaller(visit.span, request);
        resume(request, visit, next);
      });
      return;
    }
    const note = (request: FastifyRequest, visit: Visit | undefined): void => {
      if (!visit || visit.route !== undefined) return;
      visit.route = request.routeOptions.url;
      noteCaller(visit.span, request);
    };
    adapter
      .getInstance<FastifyInstance>()
      .addHook('onRequest', (request, reply, next) => {
        const visit = visitOf(request.raw, reply.raw);
        note(request, visit);
        resume(request.raw, visit, next);
      })
      // A request that an earlier hook refuses reaches only this one.
      .addHook('onResponse', (request, _reply, next) => {
        note(request, this.visits.get(request.raw));
        next();
      });
  }

  private begin(
    request: IncomingMessage,
    response: ServerResponse,
    probes: ManagementEndpoints,
  ): Visit {
    const active = context.active();
    const instrumented = getRPCMetadata(active);
    if (instrumented && !active.getValue(REQUEST_KEY)) {
      // OpenTelemetry's HTTP instrumentation has made the span, and lacks only the route.
      const visit: Visit = { inside: active.setValue(REQUEST_KEY, request) };
      noteIds(request, active);
      response.prependOnceListener('close', () => (instrumented.route ??= routeOf(request, visit)));
      return visit;
    }
    const root = ROOT_CONTEXT.setValue(REQUEST_KEY, request);
    if (isTracingSuppressed(active) || probes.includes(request.url ?? '/')) {
      return { inside: suppressTracing(root) };
    }

    const method = methodInName(request.method ?? 'GET');
    const parent = this.propagator.extract(root, request.headers, defaultTextMapGetter);
    const options = { kind: SpanKind.SERVER, attributes: attributesOf(request) };
    const [span, inside] = this.spans.start(method, options, parent);
    const visit: Visit = { span, inside };
    noteIds(request, inside);
    if (!span.isRecording()) return visit;

    onAnswerSent(response, (outcome) => {
      const { headersSent, statusCode } = response;
      const route = routeOf(request, visit);
      if (route) span.updateName(`${method} ${route}`).setAttribute('http.route', route);
      if (headersSent) span.setAttribute('http.response.status_code', statusCode);
      if (statusCode >= 500) markFailed(span, String(statusCode));
      else if (outcome === 'aborted') markFailed(span, 'aborted');
      span.end();
    });
    return visit;
  }
}
