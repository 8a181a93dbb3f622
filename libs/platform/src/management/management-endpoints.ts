import type { IncomingMessage, Server, ServerResponse } from 'node:http';
import { Injectable, Logger, Module, Optional } from '@nestjs/common';
import { type AbstractHttpAdapter, HttpAdapterHost } from '@nestjs/core';
import { unlessMock } from '../mocks.js';
import { Problem } from '../problem.js';
import { StartupError } from '../startup-error.js';
import { ControllerRoutes } from './controller-routes.js';
import { type Endpoint, type EndpointReply, problemReply, queryOf } from './endpoint.js';
import { reviewFallbackPage } from './fallback-pages.js';
import { mount } from './mount.js';
import { RoutePattern } from './route-pattern.js';

/**
 * The adapter that serves the management endpoints apart from the app's own routes. `runService`
 * provides it, with an adapter if `management.port` is set. Another app may provide it globally, and
 * then opens and closes that adapter itself; `management.port` alone needs no such provider.
 */
export abstract class ManagementListener {
  abstract readonly adapter: AbstractHttpAdapter | undefined;
}

type Request = Pick<IncomingMessage, 'method' | 'url' | 'headers'>;

interface Entry {
  readonly endpoint: Endpoint;
  readonly pattern: RoutePattern;
}

/**
 * Routes for probes and scrapes. Their paths can come from settings, and no guard, interceptor,
 * global prefix or route pattern of the app stands in their way.
 *
 * @example
 * onModuleInit(): void {
 *   this.endpoints.add({ method: 'GET', path: '/info', handle: () => ({ status: 204 }) });
 * }
 */
@Injectable()
export class ManagementEndpoints {
  private readonly logger = new Logger('Management');
  private readonly entries: Entry[] = [];
  /** Routes of controllers that are more specific than an endpoint, such as `/metrics/sales`. */
  private readonly outranking = new Set<RoutePattern>();
  private readonly ownAdapter: AbstractHttpAdapter | undefined;
  private hasOwnPort = false;
  private anyPublicPath: RegExp | undefined;
  private readonly warnedOf = new Set<Endpoint>();

  constructor(
    private readonly host: HttpAdapterHost,
    @Optional() listener?: ManagementListener,
    private readonly controllers?: ControllerRoutes,
  ) {
    this.ownAdapter = unlessMock(listener, 'adapter')?.adapter;
  }

  /** Whether they are served apart from the app's own routes, out of the public's reach. */
  get isApart(): boolean {
    return this.hasOwnPort || this.ownAdapter !== undefined;
  }

  /** Call from `onModuleInit`: Express adds its not-found handler right after. */
  add(endpoint: Endpoint): void {
    const entry = { endpoint, pattern: new RoutePattern(endpoint.path) };
    const twin = this.entries.find(
      (other) => other.endpoint.method === endpoint.method && other.pattern.equals(entry.pattern),
    );
    // Nest 11 calls a microservice's hooks twice when it is initialised by hand.
    if (twin && twin.endpoint.advice === endpoint.advice) return;
    if (twin) throw clash(endpoint, 'another management endpoint');
    this.entries.push(entry);
    if (this.ownAdapter) mount(this.ownAdapter, endpoint, () => false);
    // A microservice or an application context has no adapter.
    else if (!this.hasOwnPort && this.host.httpAdapter) this.share(this.host.httpAdapter, entry);
  }

  /** Whether a URL on the app's own port leads to one of these, for leaving it out of logs and limits. */
  includes(url: string): boolean {
    return this.anyPublicPath !== undefined && this.anyPublicPath.test(url) && !this.yields(url);
  }

  /** Answers a request without any server. It never rejects: a failure is a problem document. */
  async answer({ method = 'GET', url = '/', headers }: Request): Promise<EndpointReply> {
    const entry = this.find(method, url);
    if (!entry) return problemReply(this.noEndpoint(method, url));
    let params: Record<string, string>;
    try {
      params = entry.pattern.paramsOf(url);
    } catch {
      return problemReply(new Problem(400, 'The path has a malformed % escape.'));
    }
    try {
      return await entry.endpoint.handle({ params, query: queryOf(url), headers });
    } catch (error) {
      if (error instanceof Problem) return problemReply(error);
      this.logger.error(error);
      return problemReply(new Problem(500, 'An unexpected error; see the log.'));
    }
  }

  /**
   * The path of the endpoint that takes a request, with its parameters unfilled.
   * @internal
   */
  routeOf({ method = 'GET', url = '/' }: Request): string | undefined {
    return this.find(method, url)?.endpoint.path;
  }

  /**
   * Keeps them off the app's own port. Call it before the first `add`.
   * @internal
   */
  moveToOwnPort(): void {
    this.hasOwnPort = true;
  }

  private find(method: string, url: string): Entry | undefined {
    const wanted = method === 'HEAD' ? 'GET' : method;
    const fitting = this.entries.filter(
      ({ endpoint, pattern }) => endpoint.method === wanted && pattern.expression.test(url),
    );
    return fitting.find((entry) => !fitting.some(({ pattern }) => pattern.outranks(entry.pattern)));
  }

  private noEndpoint(method: string, url: string): Problem {
    const [path] = url.split('?', 1);
    const allow = ['GET', 'OPTIONS'].filter((other) => this.find(other, url)).join(', ');
    return allow
      ? new Problem(405, `${path} takes ${allow}, not ${method}.`, { headers: { allow } })
      : new Problem(404, `There is nothing at ${path}.`);
  }

  private yields(url: string): boolean {
    return [...this.outranking].some(({ expression }) => expression.test(url));
  }

  /** Serves an endpoint among the app's own routes. */
  private share(adapter: AbstractHttpAdapter, { endpoint, pattern }: Entry): void {
    const ignoreCase = adapter.getType() === 'express';
    for (const route of this.controllers?.rivalsOf(endpoint.method) ?? []) {
      if (route.pattern.equals(pattern, { ignoreCase })) throw clash(endpoint, route.handler);
      if (route.pattern.outranks(pattern)) this.outranking.add(route.pattern);
    }
    const hasParameter = endpoint.path.includes(':');
    try {
      mount(adapter, endpoint, (url) => hasParameter && this.yields(url));
    } catch (error) {
      const isTaken = (error as NodeJS.ErrnoException).code === 'FST_ERR_DUPLICATED_ROUTE';
      throw isTaken ? clash(endpoint, 'a route that was added to Fastify') : error;
    }
    if (!this.anyPublicPath) {
      (adapter.getHttpServer() as Server | undefined)?.prependListener('request', this.watch);
    }
    const sources = new Set(this.entries.map((entry) => entry.pattern.expression.source));
    this.anyPublicPath = new RegExp(`^(?:${[...sources].map((text) => text.slice(1)).join('|')})`);
  }

  private readonly watch = (request: IncomingMessage, response: ServerResponse): void => {
    const { method = '', url = '' } = request;
    // CORS middleware rightly answers OPTIONS by itself.
    if (!this.includes(url) || method === 'OPTIONS') return;
    const endpoint = this.find(method, url)?.endpoint;
    if (!endpoint) return;
    reviewFallbackPage(response, (status) => {
      const isPage = status < 300 || status === 304;
      // A kubelet takes a redirect for a pass.
      if (isPage || (endpoint.isProbe && status < 400)) this.warnOfMiddleware(endpoint, status);
      if (!isPage || !endpoint.isProbe) return undefined;
      return this.answer({ method, url, headers: request.headers }).then((reply) =>
        reply.status >= 400 ? reply.status : undefined,
      );
    });
  };

  private warnOfMiddleware(endpoint: Endpoint, status: number): void {
    if (this.warnedOf.has(endpoint)) return;
    this.warnedOf.add(endpoint);
    this.logger.warn(
      `Middleware of the app answered GET ${endpoint.path} with ${status}, which hides the endpoint. Unless that is meant, let the middleware pass that path on, or set management.port.`,
    );
  }
}

function clash({ method, path, advice = 'Move one of them.' }: Endpoint, rival: string): Error {
  return new StartupError(
    `${method} ${path} is a management endpoint, and ${rival} has the same path. ${advice}`,
  );
}

/**
 * Provides `ManagementEndpoints`, for a module that adds an endpoint of its own.
 *
 * @example
 * @Module({ imports: [ManagementModule], providers: [InfoEndpoint] })
 * export class InfoModule {}
 */
@Module({ providers: [ControllerRoutes, ManagementEndpoints], exports: [ManagementEndpoints] })
export class ManagementModule {}
