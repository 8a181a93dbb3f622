import { type DynamicModule, Module } from '@nestjs/common';
import { AuthModule } from 'bookend/auth';
import { type Config, ConfigModule } from 'bookend/config';
import { HealthModule } from 'bookend/health';
import { MetricsModule } from 'bookend/metrics';
import { ManagementModule, RequestContextModule } from 'bookend/platform';
import { TracingModule } from 'bookend/tracing';
import type { ServiceDefinition } from './service-definition.js';
import { LogSettings, ServerSettings, ShutdownSettings } from './service-settings.js';

/** The libraries that every service has, around the service's own module. */
@Module({
  imports: [
    ConfigModule.forFeature(ServerSettings, ShutdownSettings, LogSettings),
    RequestContextModule,
    ManagementModule,
    MetricsModule,
    HealthModule,
    AuthModule,
  ],
})
export class ServiceModule {
  static for(service: ServiceDefinition, config: Config): DynamicModule {
    return {
      module: ServiceModule,
      imports: [
        ConfigModule.forRoot(config),
        TracingModule.forRoot({ serviceName: service.name }),
        service.module,
        ...(service.optionalModules?.(config) ?? []),
      ],
    };
  }
}
