import { setFlagsFromString } from 'node:v8';
import { checkSettings, declaredSettings, describeSettings, loadConfigAsync } from 'bookend/config';
import { explainListening, ManagementServer } from 'bookend/management';
import { packagePath, StartupError } from 'bookend/platform';
import { createService, type Service } from './create-service.js';
import { screenManagementPort } from './life-cycle/management-port.js';
import { Shutdown } from './life-cycle/shutdown.js';
import { describeError } from './logging/describe-error.js';
import type { ServiceDefinition } from './service-definition.js';
import { ServerSettings } from './service-settings.js';
import { ServiceModule } from './service.module.js';

const SHARED_PROPERTIES = packagePath('libs/service/microprofile-config.properties');
/** Past Node's 511 waiting connections the kernel drops newcomers, who try again a second later. */
const BACKLOG = 4096;

async function listen({ app, logger }: Service): Promise<void> {
  const { host: named, port } = app.get(ServerSettings);
  // For this name Fastify would open a second server, which nothing drains or sheds load on.
  const host = named === 'localhost' ? '127.0.0.1' : named;
  await explainListening(
    { host, port, section: 'server' },
    app.listen({ host, port, backlog: BACKLOG }),
  );
  const managementPort = app.get(ManagementServer).port;
  const probes = managementPort ? `; probes and metrics on port ${managementPort}` : '';
  logger.info(`Listening on ${await app.getUrl()}${probes}`);
}

async function start(definition: ServiceDefinition): Promise<void> {
  const files = [SHARED_PROPERTIES, definition.propertiesFile ?? []].flat();
  const config = await loadConfigAsync({ files, sources: definition.sources });
  const root = ServiceModule.for(definition, config);
  const declared = declaredSettings(root);
  if (process.argv.includes('--print-config'))
    return console.log(describeSettings(config, declared));
  const warnings = checkSettings(config, declared);
  // With memory to spare, V8 lets garbage pile up to three times what is live before it collects.
  setFlagsFromString(`--heap-growing-percent=${config.read(ServerSettings).heapGrowth}`);

  const service = await createService(definition, root, config);
  for (const warning of warnings) service.logger.warn(warning);
  const shutdown = new Shutdown(service.app, service.logger);
  const printsRoutes = process.argv.includes('--print-routes');
  const management = service.app.get(ManagementServer);
  management.opens = !printsRoutes;
  screenManagementPort(management, config);
  await service.app.init();
  if (printsRoutes) {
    console.log(service.routes.join('\n'));
    return service.app.close();
  }
  shutdown.onSignals();
  await listen(service);
  // For a parent that forked this process and waits for it, as `bookend start` does.
  process.send?.('listening');
}

/**
 * A service's whole `main.ts`: reads its settings, serves it, and stops it cleanly on a signal.
 * With `--print-config` or `--print-routes` it prints those instead.
 *
 * @example
 * await runService({ name: 'shop', description: 'Sells things.', module: AppModule });
 */
export async function runService(definition: ServiceDefinition): Promise<void> {
  try {
    await start(definition);
  } catch (error) {
    const { message, stack = '' } = describeError(error);
    const reason = error instanceof StartupError ? error.message : `${message}\n${stack}`;
    console.error(`${definition.name} cannot start: ${reason}`);
    process.exit(1);
  }
}
