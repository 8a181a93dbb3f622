import { SSE_METADATA } from '@nestjs/common/constants.js';
import type { NestFastifyApplication } from '@nestjs/platform-fastify';
import { HealthLifecycle } from 'bookend/health';
import type { FastifyRequest, preHandlerHookHandler } from 'fastify';
import { routeServedBy } from '../contract/serves.decorator.js';
import { addRouteConfig, handlersOf } from '../handlers.js';
import type { Places } from '../overload/places.js';
import { EVENT_STREAM, EventStreams } from './event-streams.js';

interface Label {
  /** Who writes the route's stream: Nest for `@Sse()`, or the handler through `EventStreams`. */
  readonly streamedBy?: 'nest' | 'handler';
}

function labelOf(handler: object): Label | undefined {
  if (Reflect.hasMetadata(SSE_METADATA, handler)) return { streamedBy: 'nest' };
  const isStream = routeServedBy(handler)?.download?.includes(EVENT_STREAM);
  return isStream ? { streamedBy: 'handler' } : undefined;
}

export function asksForStream(request: FastifyRequest): boolean {
  return (request.routeOptions.config as Label).streamedBy !== undefined;
}

/** Ties `EventStreams` to the server's places and shutdown, and puts `@Sse()` routes in its care. */
export function serveStreams(app: NestFastifyApplication, places: Places): void {
  const streams = app.get(EventStreams);
  streams.onAdmit = (response) => places.of(response.req)?.leave();
  app.get(HealthLifecycle).onShutdown(() => streams.onModuleDestroy());

  for (const { handler } of handlersOf(app)) {
    const label = labelOf(handler);
    if (label) addRouteConfig(handler, label);
  }
  const admit: preHandlerHookHandler = (_request, reply, next) => {
    streams.admit(reply.raw);
    next();
  };
  const server = app.getHttpAdapter().getInstance();
  server.addHook('onRoute', (route) => {
    if ((route.config as Label | undefined)?.streamedBy !== 'nest') return;
    route.preHandler = [route.preHandler ?? [], admit].flat();
  });
}
