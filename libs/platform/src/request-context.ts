import { AsyncLocalStorage } from 'node:async_hooks';
import { randomUUID } from 'node:crypto';
import type { IncomingHttpHeaders, IncomingMessage, ServerResponse } from 'node:http';
import { Module } from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import type { FastifyInstance } from 'fastify';

/** The header that carries a request's id from service to service. */
export const REQUEST_ID_HEADER = 'x-request-id';

/** What is known of the request that the running code works for. */
export interface RequestContext {
  /** The caller's `x-request-id`, or a new one. */
  readonly id: string;
  /** The inbound headers, from which REST clients take those they forward. */
  readonly headers: IncomingHttpHeaders;
  /** Set while the request is traced. */
  traceId?: string;
  /** That of the request's server span. */
  spanId?: string;
}

const storage = new AsyncLocalStorage<RequestContext>();
const CONTEXT = Symbol('request context');
const PLAIN_ID = /^[\w.:-]{1,128}$/;

type Carrier = IncomingMessage & { [CONTEXT]?: RequestContext };

/**
 * The request that the running code works for, if any.
 *
 * @example
 * logger.log(`Order taken in request ${currentRequest()?.id}`);
 */
export function currentRequest(): RequestContext | undefined {
  return storage.getStore();
}

/**
 * A caller's request id is kept when it is safe to put in a log or header.
 * @internal
 */
export function contextOf(request: IncomingMessage): RequestContext {
  const carrier: Carrier = request;
  if (carrier[CONTEXT]) return carrier[CONTEXT];
  const { headers } = request;
  const given = headers[REQUEST_ID_HEADER];
  const id = typeof given === 'string' && PLAIN_ID.test(given) ? given : randomUUID();
  return (carrier[CONTEXT] = { id, headers, traceId: undefined, spanId: undefined });
}

/**
 * A hook for Fastify, after which `currentRequest()` gives that request.
 * @internal
 */
export function enterRequest(
  request: { readonly raw: IncomingMessage },
  _reply: unknown,
  next: () => void,
): void {
  storage.run(contextOf(request.raw), next);
}

/**
 * Makes `currentRequest()` work in guards, handlers and whatever they call.
 *
 * @example
 * \@Module({ imports: [RequestContextModule] })
 * export class AppModule {}
 */
@Module({})
export class RequestContextModule {
  constructor(private readonly host: HttpAdapterHost) {}

  /** Nest calls this after it adds the body parsers, which lose the context, and before routes. */
  configure(): void {
    const adapter = this.host.httpAdapter;
    if (adapter.getType() === 'fastify') {
      adapter.getInstance<FastifyInstance>().addHook('preHandler', enterRequest);
    } else {
      adapter.use((request: IncomingMessage, _response: ServerResponse, next: () => void) => {
        storage.run(contextOf(request), next);
      });
    }
  }
}
