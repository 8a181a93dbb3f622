import {
  type DynamicModule,
  Global,
  Inject,
  Module,
  type OnApplicationShutdown,
  type OnModuleInit,
} from '@nestjs/common';
import { HttpAdapterHost, ModuleRef, ModulesContainer } from '@nestjs/core';
import { ConfigModule } from 'bookend/config';
import {
  CallTracer,
  ManagementEndpoints,
  ManagementModule,
  MessageTracer,
  RequestContextModule,
  unlessMock,
} from 'bookend/platform';
import { CarriedContext, carryFromRequests } from './carried-context.js';
import { foreignTracerProvider } from './global-tracers.js';
import { hasForeignMeters, letMetersWait } from './global-meters.js';
import { OtelConfig } from './otel-config.js';
import type { Telemetry } from './sdk/telemetry.js';
import { Spans } from './spans.js';
import { adoptTraced } from './traced.decorator.js';
import { EXPORTERS, GENERAL, OtelKeys, TracingSettings } from './tracing-settings.js';

// As this file loads, since an app may fetch its meters as its own files load.
letMetersWait();

/** The options of `TracingModule.forRoot`. */
export interface TracingOptions {
  /** Names the service, unless `otel.service.name` does. Default: the name in its package.json. */
  readonly serviceName?: string;
  /** Its `service.version`. Default: the version in its package.json. */
  readonly serviceVersion?: string;
}

const OPTIONS = Symbol('the options given to forRoot');
const TELEMETRY = Symbol('what runs while any signal is on');

/** Loads OpenTelemetry's SDK only if there is something for it to do. */
async function start(
  config: OtelConfig,
  modules: ModuleRef,
  given: { service: TracingOptions } | undefined,
): Promise<Telemetry | null> {
  if (config.get(GENERAL.disabled)) return null;
  const foreign = foreignTracerProvider();
  // The app's own SDK reads the same settings, and knows more of them.
  if (!foreign) {
    config.warnOfUnsupported();
    config.warnOfExporters('logs');
  }
  const plan = {
    joined: config.get(EXPORTERS.traces).includes('none') ? undefined : foreign,
    traces: foreign ? undefined : config.destination('traces'),
    metrics: hasForeignMeters() ? undefined : config.destination('metrics'),
    logs: config.isWanted('logs'),
  };
  if (!Object.values(plan).some(Boolean)) return null;
  const { Telemetry } = await import('./sdk/telemetry.js');
  return Telemetry.start(plan, config, modules, unlessMock(given, 'service')?.service ?? {});
}

/** Static, so that an app has one SDK however many modules import `TracingModule`. */
@Global()
@Module({
  imports: [ConfigModule.forFeature(TracingSettings, OtelKeys), ManagementModule],
  providers: [
    OtelConfig,
    {
      provide: TELEMETRY,
      inject: [OtelConfig, ModuleRef, { token: OPTIONS, optional: true }],
      useFactory: start,
    },
    {
      provide: Spans,
      inject: [TELEMETRY],
      useFactory: (telemetry: Telemetry | null) => telemetry?.tracing?.spans ?? null,
    },
    {
      provide: CallTracer,
      inject: [TELEMETRY, OtelConfig],
      useFactory: (telemetry: Telemetry | null, config: OtelConfig) =>
        telemetry?.tracing?.calls ?? new CarriedContext(config.propagated()),
    },
    {
      provide: MessageTracer,
      inject: [TELEMETRY, OtelConfig],
      useFactory: (telemetry: Telemetry | null, config: OtelConfig) =>
        telemetry?.tracing?.messages ?? new CarriedContext(config.propagated()),
    },
  ],
  exports: [Spans, CallTracer, MessageTracer],
})
class TelemetryModule implements OnModuleInit, OnApplicationShutdown {
  constructor(
    @Inject(TELEMETRY) private readonly telemetry: Telemetry | null,
    private readonly settings: TracingSettings,
    private readonly host: HttpAdapterHost,
    private readonly probes: ManagementEndpoints,
    private readonly modules: ModulesContainer,
  ) {}

  /** Nest calls this before it adds the routes, and only where there is an HTTP server. */
  configure(): void {
    const tracing = this.telemetry?.tracing;
    if (tracing) return tracing.requests.install(this.host.httpAdapter, this.probes);
    const knowsRequests = [...this.modules.values()].some(
      ({ metatype }) => metatype === RequestContextModule,
    );
    if (!knowsRequests) carryFromRequests(this.host.httpAdapter);
  }

  onModuleInit(): void {
    const spans = this.telemetry?.tracing?.spans;
    if (!spans) return;
    for (const { providers } of this.modules.values()) {
      for (const { instance } of providers.values()) adoptTraced(instance, spans);
    }
  }

  async onApplicationShutdown(): Promise<void> {
    await this.telemetry?.stop(this.settings.flushTimeout);
  }
}

/**
 * Traces requests, REST calls, messages and `@Traced` methods, and exports traces, metrics and logs
 * by OTLP as the `otel.*` settings say. If the app has registered an OpenTelemetry SDK, it joins that.
 *
 * @example
 * \@Module({ imports: [TracingModule.forRoot({ serviceName: 'pricing' })] })
 * export class AppModule {}
 */
@Module({ imports: [TelemetryModule] })
export class TracingModule {
  /** Names the service. Without this, its package.json does. */
  static forRoot({ serviceName, serviceVersion }: TracingOptions = {}): DynamicModule {
    return {
      module: TracingModule,
      global: true,
      providers: [{ provide: OPTIONS, useValue: { service: { serviceName, serviceVersion } } }],
      exports: [OPTIONS],
    };
  }
}
