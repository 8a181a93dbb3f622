import type { Type } from '@nestjs/common';
import { EXCEPTION_FILTERS_METADATA, METHOD_METADATA } from '@nestjs/common/constants.js';
import { ExecutionContextHost } from '@nestjs/core/helpers/execution-context-host.js';
import type { NestFastifyApplication } from '@nestjs/platform-fastify';
import { FASTIFY_ROUTE_CONFIG_METADATA as ROUTE_CONFIG } from '@nestjs/platform-fastify/constants.js';
import { AuthGuard } from 'bookend/auth';
import type { preParsingHookHandler } from 'fastify';
import { type Handler, handlersOf } from '../handlers.js';
import { hasBody } from './unread-body.js';

const WITHOUT_BODY = new Set<unknown>(['GET', 'HEAD']);

/** A filter of the route's own must see its refusals, and only Nest's run of the guard gives it them. */
function hasOwnFilter({ controller, handler }: Handler): boolean {
  return [controller, handler].some((each) =>
    Reflect.hasMetadata(EXCEPTION_FILTERS_METADATA, each),
  );
}

/** Tells each route its handler, unless controllers with different rules may share it. */
function labelRoutes(app: NestFastifyApplication): void {
  const seen = new Set<object>();
  for (const each of handlersOf(app)) {
    const { handler } = each;
    if (!Reflect.hasMetadata(METHOD_METADATA, handler)) continue;
    const servedBy = seen.has(handler) || hasOwnFilter(each) ? undefined : each;
    const config = Reflect.getMetadata(ROUTE_CONFIG, handler) as object | undefined;
    Reflect.defineMetadata(ROUTE_CONFIG, { ...config, servedBy }, handler);
    seen.add(handler);
  }
}

function asking(guard: AuthGuard, { controller, handler }: Handler): preParsingHookHandler {
  return (request, reply, _payload, next) => {
    if (!hasBody(request.raw)) return next();
    const context = new ExecutionContextHost([request, reply], controller as Type, handler as Type);
    // Fastify passes on what a hook throws.
    const verdict = guard.canActivate(context);
    if (verdict instanceof Promise) verdict.then(() => next(), next);
    else next();
  };
}

/** Nest runs guards once the body has been read. This asks the auth guard beforehand as well. */
export function refuseBeforeBodies(app: NestFastifyApplication): void {
  const guard = app.get(AuthGuard);
  labelRoutes(app);
  const server = app.getHttpAdapter().getInstance();
  // A route's own hook runs after the server's, which may turn a cookie into a token.
  server.addHook('onRoute', (route) => {
    const { servedBy, body } = (route.config ?? {}) as { servedBy?: Handler; body?: string };
    if (!servedBy || body === 'stream' || WITHOUT_BODY.has(route.method)) return;
    route.preParsing = [route.preParsing ?? [], asking(guard, servedBy)].flat();
  });
}
