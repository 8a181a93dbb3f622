import { type DynamicModule, Module } from '@nestjs/common';
import { Config, ConfigModule } from 'bookend/config';
import { FaultToleranceModule } from 'bookend/fault-tolerance';
import { RequestContextModule } from 'bookend/platform';
import { ClientFactory } from './client-factory.js';
import { type DeclaredSettings, declareSettings, SharedSettings } from './client-settings.js';
import { DEFINITION, type RestClientClass } from './rest-client.js';

// Nest tells dynamic modules apart by identity. These are only descriptions: each app builds its own.
const registrations = new WeakMap<RestClientClass, DynamicModule>();

/**
 * Provides REST clients.
 * @example
 * ```ts
 * @Module({ imports: [RestClientModule.register(Reviews)], providers: [Ratings] })
 * export class AppModule {}
 * ```
 */
@Module({})
export class RestClientModule {
  /** Makes a client injectable. An app has one of each, however many modules register it. */
  static register(Client: RestClientClass): DynamicModule {
    const registration = registrations.get(Client) ?? describe(Client);
    registrations.set(Client, registration);
    return registration;
  }
}

/**
 * The address that a client calls, whichever of its settings gives it.
 *
 * @example
 * const probe = new URL('/health/ready', baseUrlOf(PetsClient, config));
 */
export function baseUrlOf(Client: RestClientClass, config: Config): string {
  return settingsOf(Client).read(config).base.href;
}

function settingsOf(Client: RestClientClass): DeclaredSettings {
  const { contract, options } = Client[DEFINITION];
  return declareSettings(Client.name, contract.key, options.defaults ?? {});
}

function describe(Client: RestClientClass): DynamicModule {
  const settings = settingsOf(Client);
  return {
    module: RestClientModule,
    imports: [
      ConfigModule.forFeature(SharedSettings, ...settings.classes),
      FaultToleranceModule,
      RequestContextModule,
    ],
    providers: [
      ClientFactory,
      {
        provide: Client,
        inject: [ClientFactory, Config],
        useFactory: (factory: ClientFactory, config: Config) =>
          factory.create(Client, settings.read(config)),
      },
    ],
    exports: [Client],
  };
}
