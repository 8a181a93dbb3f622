import { setFlagsFromString } from 'node:v8';
import { checkSettings, declaredSettings, describeSettings, loadConfigAsync } from 'bookend/config';
import { explainListening, ManagementServer, ManagementSettings } from 'bookend/management';
import { packagePath, StartupError } from 'bookend/platform';
import { createService, type Service } from './create-service.js';
import { Shutdown } from './life-cycle/shutdown.js';
import { describeError } from './logging/describe-error.js';
import type { ServiceDefinition } from './service-definition.js';
import { ServerSettings } from './service-settings.js';
import { ServiceModule } from './service.module.js';

const SHARED_PROPERTIES = packagePath('libs/service/microprofile-config.properties');
/** Past Node's 511 waiting connections the kernel drops newcomers, who try again a second later. */
const BACKLOG = 4096;

/** For the name `localhost` Fastify would open a second server, which nothing drains or limits. */
function oneAddress(host: string): string {
  return host === 'localhost' ? '127.0.0.1' : host;
}

async function listen({ app, management, logger }: Service): Promise<void> {
  const own = app.get(ServerSettings);
  const apart = app.get(ManagementSettings);
  if (management && apart.port !== undefined) {
    const address = { host: oneAddress(apart.host ?? own.host), port: apart.port };
    await explainListening(
      { ...address, section: 'management' },
      management.getInstance().listen(address),
    );
  }
  const address = { host: oneAddress(own.host), port: own.port };
  await explainListening(
    { ...address, section: 'server' },
    app.listen({ ...address, backlog: BACKLOG }),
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
  await service.app.init();
  if (process.argv.includes('--print-routes')) {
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
