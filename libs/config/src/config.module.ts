import { type DynamicModule, Module } from '@nestjs/common';
import { Config } from './config.js';
import { loadConfig } from './load-config.js';
import type { SettingsClass } from './settings.js';

const GIVEN_CONFIG = Symbol('the Config given to forRoot');

/** Static, so that an app has one Config however many modules ask for it. */
@Module({
  providers: [
    {
      provide: Config,
      inject: [{ token: GIVEN_CONFIG, optional: true }],
      useFactory: (given: Config | undefined) => given ?? loadConfig(),
    },
  ],
  exports: [Config],
})
class ConfigHostModule {}

/** Provides `Config`. Without `forRoot`, it reads `process.env` and `process.argv`. */
@Module({ imports: [ConfigHostModule], exports: [ConfigHostModule] })
export class ConfigModule {
  /** Makes `config` the whole app's. */
  static forRoot(config: Config): DynamicModule {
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
