import type { IncomingHttpHeaders } from 'node:http';
import { Injectable, Module, Optional } from '@nestjs/common';
import { type AbstractHttpAdapter, HttpAdapterHost } from '@nestjs/core';

export interface EndpointRequest {
  readonly params: Readonly<Record<string, string>>;
  readonly query: URLSearchParams;
  readonly headers: IncomingHttpHeaders;
}

export interface EndpointReply {
  readonly status: number;
  /** Include `content-type` with a body. */
  readonly headers?: Readonly<Record<string, string>>;
  readonly body?: string;
}

export interface Endpoint {
  readonly method: 'GET' | 'OPTIONS';
  /** In the syntax that Express and Fastify share: `/health/group/:name`. */
  readonly path: string;
  handle(request: EndpointRequest): EndpointReply | Promise<EndpointReply>;
}

/** Provide this globally to serve the management endpoints apart from the app's own routes. */
export abstract class ManagementListener {
  abstract readonly adapter: AbstractHttpAdapter | undefined;
}

interface PlatformRequest {
  readonly url: string;
  readonly params: Record<string, string>;
  readonly headers: IncomingHttpHeaders;
}

/**
 * Routes for probes and scrapes. They go straight onto the HTTP adapter, so their paths can come
 * from settings, and no guard, interceptor or global prefix of the app stands in their way.
 */
@Injectable()
export class ManagementEndpoints {
  private readonly patterns: string[] = [];
  private anyPath: RegExp | undefined;

  constructor(
    private readonly host: HttpAdapterHost,
    @Optional() private readonly listener?: ManagementListener,
  ) {}

  /** Call from `onModuleInit`: Express adds its not-found handler right after. */
  add(endpoint: Endpoint): void {
    const adapter: AbstractHttpAdapter | undefined =
      this.listener?.adapter ?? this.host.httpAdapter;
    // An application context has no server.
    if (!adapter) return;
    const handler = async (request: PlatformRequest, response: unknown): Promise<unknown> => {
      const { params, headers, url } = request;
      const query = new URLSearchParams(/\?.*/.exec(url)?.[0]);
      const reply = await endpoint.handle({ params, query, headers });
      for (const [name, value] of Object.entries(reply.headers ?? {})) {
        adapter.setHeader(response, name, value);
      }
      return adapter.reply(response, reply.body, reply.status);
    };
    if (endpoint.method === 'GET') adapter.get(endpoint.path, handler);
    else adapter.options(endpoint.path, handler);
    this.patterns.push(endpoint.path.replace(/[^\w/:-]/g, '\\$&').replace(/:\w+/g, '[^/?]+'));
    this.anyPath = new RegExp(`^(?:${this.patterns.join('|')})/?(?:\\?|$)`);
  }

  /** Whether a request's URL leads to one of these, for leaving probes out of logs and limits. */
  includes(url: string): boolean {
    return this.anyPath?.test(url) ?? false;
  }
}

@Module({ providers: [ManagementEndpoints], exports: [ManagementEndpoints] })
export class ManagementModule {}
