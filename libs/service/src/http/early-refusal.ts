import type { Type } from '@nestjs/common';
import { EXCEPTION_FILTERS_METADATA, METHOD_METADATA } from '@nestjs/common/constants.js';
import { ApplicationConfig } from '@nestjs/core';
import { ExecutionContextHost } from '@nestjs/core/helpers/execution-context-host.js';
import type { NestFastifyApplication } from '@nestjs/platform-fastify';
import { AuthGuard } from 'bookend/auth';
import { enterRequest } from 'bookend/platform';
import type { FastifyInstance, preParsingHookHandler } from 'fastify';
import { addRouteConfig, type Handler, handlersOf } from '../handlers.js';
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
    addRouteConfig(handler, { servedBy });
    seen.add(handler);
  }
}

function asking(
  guard: AuthGuard,
  { controller, handler }: Handler,
  isFirstWord: () => boolean,
): preParsingHookHandler {
  return (request, reply, _payload, next) => {
    if (!hasBody(request.raw) || !isFirstWord()) return next();
    const context = new ExecutionContextHost([request, reply], controller as Type, handler as Type);
    enterRequest(request, reply, () => {
      // Fastify passes on what a hook throws.
      const verdict = guard.canActivate(context);
      if (verdict instanceof Promise) verdict.then(() => next(), next);
      else next();
    });
  };
}

/** Gives a test for whether the app has a hook, between the body and the guard, of its own. */
export function watchForLateHooks(server: FastifyInstance): () => boolean {
  let hasLateHook = false;
  // Plugins inherit the wrapper, and each must add hooks to itself.
  const addHook = Reflect.get(server, 'addHook') as (name: string, hook: unknown) => unknown;
  server.addHook = function (this: unknown, name: string, hook: unknown) {
    hasLateHook ||= /^pre(Validation|Handler)$/.test(name) && hook !== enterRequest;
    return addHook.call(this, name, hook);
  } as FastifyInstance['addHook'];
  return () => hasLateHook;
}

/**
 * Nest runs guards once the body has been read. This asks the auth guard beforehand as well, unless
 * a hook or an earlier guard of the app's own could still supply the token.
 */
export function refuseBeforeBodies(app: NestFastifyApplication, hasLateHook: () => boolean): void {
  const guard = app.get(AuthGuard);
  const config = app.get(ApplicationConfig);
  const isFirstWord = (): boolean => !hasLateHook() && config.getGlobalGuards()[0] === guard;
  labelRoutes(app);
  const server = app.getHttpAdapter().getInstance();
  // A route's own hook runs after the server's, which may turn a cookie into a token.
  server.addHook('onRoute', (route) => {
    const { servedBy, body } = (route.config ?? {}) as { servedBy?: Handler; body?: string };
    if (!servedBy || body === 'stream' || WITHOUT_BODY.has(route.method)) return;
    const ask = asking(guard, servedBy, isFirstWord);
    route.preParsing = [route.preParsing ?? [], ask].flat();
  });
}
