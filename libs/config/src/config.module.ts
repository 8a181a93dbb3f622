import { type DynamicModule, Logger, Module, type OnApplicationBootstrap } from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { checkSettings, checkValues } from './check-settings.js';
import { Config, resolverOf } from './config.js';
import { loadConfig } from './load-config.js';
import { isSettingsClass, type SettingsClass } from './settings.js';

const GIVEN_CONFIG = Symbol('the Config given to forRoot');

/** Leaves out a class that a test has replaced with a value, which then has nothing to inject. */
function settingsIn(modules: ModulesContainer): SettingsClass[] {
  return [...modules.values()]
    .flatMap((module) => [...module.providers.values()])
    .filter((provider) => provider.inject)
    .map((provider) => provider.token)
    .filter(isSettingsClass);
}

/** Static, so that an app has one Config however many modules ask for it. */
@Module({
  providers: [
    {
      provide: Config,
      inject: [ModulesContainer, { token: GIVEN_CONFIG, optional: true }],
      // Every settings class waits for this, so all are checked before the first can fail alone.
      useFactory(modules: ModulesContainer, given: unknown) {
        // A test's catch-all mocker fills in even an optional dependency.
        const config = given instanceof Config ? given : loadConfig();
        checkValues(config, settingsIn(modules));
        return config;
      },
    },
  ],
  exports: [Config],
})
class ConfigHostModule implements OnApplicationBootstrap {
  constructor(
    private readonly config: Config,
    private readonly modules: ModulesContainer,
  ) {}

  /** This late, so that the keys which providers looked up as they started count as known. */
  onApplicationBootstrap(): void {
    if (resolverOf(this.config).warningsGiven) return;
    const logger = new Logger('Config');
    for (const warning of checkSettings(this.config, settingsIn(this.modules)))
      logger.warn(warning);
  }
}

/**
 * Provides `Config` and settings classes. Without `forRoot`, it reads `process.env` and
 * `process.argv`.
 *
 * @example
 * const imports = [
 *   ConfigModule.forRoot(loadConfig({ files: ['app.properties'] })),
 *   ConfigModule.forFeature(MailSettings),
 * ];
 */
@Module({ imports: [ConfigHostModule], exports: [ConfigHostModule] })
export class ConfigModule {
  /** Makes `config` the whole app's. Given the promise of `loadConfigAsync`, start-up waits for it. */
  static forRoot(config: Config | Promise<Config>): DynamicModule {
    // A failure is reported when Nest starts, which may be after Node would call it unhandled.
    Promise.resolve(config).catch(() => {});
    return {
      module: ConfigModule,
      global: true,
      providers: [{ provide: GIVEN_CONFIG, useFactory: () => config }],
      exports: [GIVEN_CONFIG],
    };
  }

  /** Declares settings classes and makes them injectable in the importing module. */
  static forFeature(...classes: SettingsClass[]): DynamicModule {
    return {
      module: ConfigModule,
      providers: classes.map((Settings) => ({
        provide: Settings,
        inject: [Config],
        useFactory: (config: Config) => config.read(Settings),
      })),
      exports: classes,
    };
  }
}
