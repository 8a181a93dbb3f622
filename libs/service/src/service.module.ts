import { type DynamicModule, Module, type Type } from '@nestjs/common';
import { AuthModule } from 'bookend/auth';
import { type Config, ConfigError, ConfigModule } from 'bookend/config';
import { FaultToleranceModule } from 'bookend/fault-tolerance';
import { HealthModule } from 'bookend/health';
import { MetricsModule } from 'bookend/metrics';
import { ManagementModule, RequestContextModule } from 'bookend/platform';
import { TracingModule } from 'bookend/tracing';
import { CorsSettings } from './browsers/cors.js';
import { OpenApiSettings } from './openapi/openapi-settings.js';
import type { ServiceDefinition } from './service-definition.js';
import {
  LogSettings,
  ProxySettings,
  ServerSettings,
  ShutdownSettings,
} from './service-settings.js';
import { EventStreamsModule } from './streams/event-streams.module.js';

function optionalModules(service: ServiceDefinition, config: Config): Type[] {
  try {
    return service.optionalModules?.(config) ?? [];
  } catch (error) {
    // The check of all settings comes next, and reports this one together with the others.
    if (error instanceof ConfigError) return [];
    throw error;
  }
}

/** The libraries that every service has, around the service's own module. */
@Module({
  imports: [
    ConfigModule.forFeature(
      ServerSettings,
      ProxySettings,
      CorsSettings,
      ShutdownSettings,
      LogSettings,
      OpenApiSettings,
    ),
    RequestContextModule,
    ManagementModule,
    MetricsModule,
    HealthModule,
    AuthModule,
    FaultToleranceModule,
    EventStreamsModule,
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
        ...optionalModules(service, config),
      ],
    };
  }
}
