import { Module } from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { ConfigModule } from 'bookend/config';
import { ManagementModule } from 'bookend/platform';
import { IdleSettings } from './idle-settings.js';
import { ManagementServer } from './management-server.js';
import { ManagementSettings } from './management-settings.js';
import { ShutdownDelay } from './shutdown-delay.js';

/**
 * Makes `management.port` and `shutdown.delay` work. HealthModule and MetricsModule import it for
 * you.
 *
 * @example
 * @Module({ imports: [LifeCycleModule], providers: [InfoEndpoint] })
 * export class AppModule {}
 */
@Module({
  imports: [ManagementModule, ConfigModule.forFeature(ManagementSettings)],
  providers: [IdleSettings, ManagementServer, ShutdownDelay],
  exports: [ManagementModule, ManagementServer, ShutdownDelay],
})
export class LifeCycleModule {
  constructor(modules: ModulesContainer) {
    // Nest starts modules from the farthest to the root, and stops them in reverse. Nearer than
    // the root, this one opens its port after all have started, and delays before any has stopped.
    for (const module of modules.values()) {
      if (module.metatype === LifeCycleModule) module.distance = -1;
    }
  }
}
