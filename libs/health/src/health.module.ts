import { Global, Module } from '@nestjs/common';
import { DiscoveryModule } from '@nestjs/core';
import { ConfigModule } from 'bookend/config';
import { LifeCycleModule, ShutdownDelay } from 'bookend/management';
import { HealthSink } from 'bookend/platform';
import { CheckSettings } from './check-settings.js';
import { DeclaredChecks } from './declared-checks.js';
import { HealthEndpoints } from './health-endpoints.js';
import { HealthLifecycle } from './health-lifecycle.js';
import { HealthRegistry } from './health-registry.js';
import { HealthSettings, NagiosSettings } from './health-settings.js';
import { NagiosEndpoints } from './nagios/nagios-endpoints.js';
import { PeriodicLog } from './periodic-log.js';
import { ConfiguredProbes } from './probes/configured-probes.js';

/**
 * Import it once: it finds the app's checks and serves `/health` and `/nagios`.
 *
 * @example
 * @Module({ imports: [HealthModule], providers: [Orders] })
 * export class AppModule {}
 */
@Global()
@Module({
  imports: [
    DiscoveryModule,
    LifeCycleModule,
    ConfigModule.forFeature(HealthSettings, NagiosSettings, CheckSettings),
  ],
  providers: [
    HealthLifecycle,
    HealthRegistry,
    { provide: HealthSink, useExisting: HealthRegistry },
    DeclaredChecks,
    ConfiguredProbes,
    HealthEndpoints,
    NagiosEndpoints,
    PeriodicLog,
  ],
  exports: [HealthLifecycle, HealthRegistry, HealthSink],
})
export class HealthModule {
  constructor(shutdown: ShutdownDelay, lifecycle: HealthLifecycle) {
    shutdown.onBegin(() => lifecycle.beginShutdown());
  }
}
