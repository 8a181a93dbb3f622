import { Module, type ModuleMetadata, type Provider } from '@nestjs/common';
import { ConfigModule, loadConfig } from 'bookend/config';
import { call } from './http.js';
import { type Platform, startApp } from './nest-app.js';
import { HealthModule, HealthRegistry } from 'bookend/health';

interface Options extends Pick<ModuleMetadata, 'imports' | 'providers' | 'controllers'> {
  settings?: Record<string, string | number>;
  env?: Record<string, string>;
  /** Visible to every module, as a clock or a metric sink must be. */
  globals?: Provider[];
  platform?: Platform;
}

@Module({})
class Globals {}

@Module({})
class App {}

/** A plain Nest app with the health module. Hold it with `await using`. */
export async function healthApp(options: Options = {}) {
  const { settings = {}, env = {}, globals = [], imports = [], platform, ...metadata } = options;
  const argv = Object.entries(settings).map(([key, value]) => `-D${key}=${value}`);
  const running = await startApp(
    {
      module: App,
      imports: [
        ConfigModule.forRoot(loadConfig({ files: [], env, argv })),
        { module: Globals, global: true, providers: globals, exports: globals },
        HealthModule,
        ...imports,
      ],
      ...metadata,
    },
    platform,
  );
  const get = (path: string) => call(running.url + path);
  return {
    ...running,
    get,
    registry: running.app.get(HealthRegistry),
    names: async (path: string) =>
      (await get(path)).body.checks.map(({ name }: any) => name).sort(),
    healthLogs: () => running.logs.filter((line) => /^\w+: (Check|Health is) /.test(line)),
  };
}

export const hang = () => new Promise<never>(() => {});

/** An app whose one check, `subject`, is a ready-made probe. `ask` runs it and gives its entry. */
export async function probeApp(values: Record<string, string | number>, options: Options = {}) {
  const own = Object.entries(values).map(([key, value]) => [`health.checks.subject.${key}`, value]);
  const app = await healthApp({
    ...options,
    settings: { ...Object.fromEntries(own), ...options.settings },
  });
  return { ...app, ask: async () => (await app.get('/health')).body.checks[0] };
}
