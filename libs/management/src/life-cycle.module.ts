import { Module } from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { ConfigModule } from 'bookend/config';
import { ManagementModule, setDistance } from 'bookend/platform';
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
    // It opens its port after all modules have started, and delays before any has stopped.
    setDistance(modules, this, -1);
  }
}
