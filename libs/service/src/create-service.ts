import { hostname } from 'node:os';
import type { DynamicModule } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import type { FastifyAdapter, NestFastifyApplication } from '@nestjs/platform-fastify';
import type { Config } from 'bookend/config';
import { IdleSettings, ManagementSettings } from 'bookend/management';
import { ManagementEndpoints } from 'bookend/platform';
import type { Logger } from 'pino';
import { CorsSettings, enableCors } from './browsers/cors.js';
import { refuseForeignHosts } from './browsers/host-check.js';
import { checkParameterSchemas } from './contract/schema-pipe.js';
import { BodyReader } from './http/body-reader.js';
import { createAdapter } from './http/create-adapter.js';
import { refuseBeforeBodies, watchForLateHooks } from './http/early-refusal.js';
import { ProblemFilter } from './http/problem.filter.js';
import { parseBodies } from './http/request-body.js';
import { createManagementAdapter, withListener } from './life-cycle/management-port.js';
import { createLogger } from './logging/create-logger.js';
import { nestLogger } from './logging/nest-logger.js';
import { logRequests } from './logging/request-log.js';
import { serveOpenApi } from './openapi/serve-openapi.js';
import { shedLoad } from './overload/load-shedding.js';
import { Places } from './overload/places.js';
import { StalledTransfers } from './overload/stalled-transfers.js';
import { TrustedProxies } from './proxies/trusted-proxies.js';
import type { ServiceDefinition } from './service-definition.js';
import { LogSettings, ProxySettings, ServerSettings } from './service-settings.js';
import { serveStreams } from './streams/serve-streams.js';

export interface Service {
  readonly app: NestFastifyApplication;
  /** The listener for probes and scrapes, where they have their own. */
  readonly management: FastifyAdapter | undefined;
  readonly logger: Logger;
  /** `METHOD path` of each route, filled in as the app initialises. */
  readonly routes: readonly string[];
}

/** Assembles a service, short of initialising it and listening. */
export async function createService(
  definition: ServiceDefinition,
  root: DynamicModule,
  config: Config,
): Promise<Service> {
  const settings = config.read(ServerSettings);
  const { podName: pod = hostname(), slowCallerMemory } = settings;
  const log = config.read(LogSettings);
  const isDev = config.profile === 'dev';
  const logger = await createLogger({
    service: definition.name,
    pod,
    level: log.level,
    pretty: log.format ? log.format === 'pretty' : isDev,
  });
  const filter = new ProblemFilter(logger);

  const adapter = createAdapter(pod, settings);
  const server = adapter.getInstance();
  new TrustedProxies(config.read(ProxySettings), logger).install(server);
  const places = new Places(server.server, settings.maxRequests);
  parseBodies(server, new BodyReader(places, settings.bodyTimeout, slowCallerMemory));
  new StalledTransfers(places, slowCallerMemory).watch(server.server);
  const hasLateHook = watchForLateHooks(server);
  const routes: string[] = [];
  server.addHook('onRoute', ({ method, url }) => {
    routes.push(...[method].flat().map((name) => `${name} ${url}`));
  });

  const hasManagementPort = config.read(ManagementSettings).port !== undefined;
  const management = hasManagementPort ? createManagementAdapter(pod, settings, filter) : undefined;

  const module = withListener(root, management);
  const app = await NestFactory.create<NestFastifyApplication>(module, adapter, {
    logger: nestLogger(logger),
    bodyParser: false,
    abortOnError: false,
  });
  app.get(IdleSettings).isService = true;
  app.useGlobalFilters(filter);
  checkParameterSchemas(app);
  const probes = app.get(ManagementEndpoints);
  if (log.requests ?? isDev) logRequests(server, probes, logger, log.quietPaths);
  if (isDev || settings.allowedHosts) {
    refuseForeignHosts(server, settings);
    if (management) refuseForeignHosts(management.getInstance(), settings);
  }
  enableCors(app, config.read(CorsSettings));
  shedLoad(server, probes, places);
  serveStreams(app, places);
  refuseBeforeBodies(app, hasLateHook);
  serveOpenApi(app, definition);
  return { app, management, logger, routes };
}
