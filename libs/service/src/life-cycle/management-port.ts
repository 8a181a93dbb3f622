import type { DynamicModule } from '@nestjs/common';
import type { FastifyAdapter } from '@nestjs/platform-fastify';
import { ManagementListener } from 'bookend/platform';
import { BodyReader } from '../http/body-reader.js';
import { createAdapter } from '../http/create-adapter.js';
import type { ProblemFilter } from '../http/problem.filter.js';
import { parseBodies } from '../http/request-body.js';
import { Places } from '../overload/places.js';
import type { ServerSettings } from '../service-settings.js';

/** The server of `management.port`. It is a framework's, since a service may add routes to it. */
export function createManagementAdapter(
  pod: string,
  settings: ServerSettings,
  filter: ProblemFilter,
): FastifyAdapter {
  const adapter = createAdapter(pod, settings);
  const server = adapter.getInstance();
  const unlimited = new Places(server.server, Infinity);
  parseBodies(server, new BodyReader(unlimited, settings.bodyTimeout, settings.slowCallerMemory));
  filter.install(server);
  return adapter;
}

class ListenerModule {}

/** The root module, with a `ManagementListener` that every module can inject. */
export function withListener(
  root: DynamicModule,
  adapter: FastifyAdapter | undefined,
): DynamicModule {
  return {
    module: ListenerModule,
    imports: [root],
    global: true,
    providers: [{ provide: ManagementListener, useFactory: () => ({ adapter }) }],
    exports: [ManagementListener],
  };
}
