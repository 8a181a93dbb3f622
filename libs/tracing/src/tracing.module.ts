import { setTimeout as sleep } from 'node:timers/promises';
import { type DynamicModule, Inject, Module, type OnApplicationShutdown } from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import { ConfigModule } from 'bookend/config';
import {
  CallTracer,
  ManagementEndpoints,
  ManagementModule,
  MessageTracer,
  RequestContextModule,
} from 'bookend/platform';
import { CarriedContext } from './carried-context.js';
import { ClientSpans } from './client-spans.js';
import { MessageSpans } from './message-spans.js';
import type { Sdk } from './sdk.js';
import { ServerSpans } from './server-spans.js';
import { SDK } from './traced.decorator.js';
import { exportUrl, TracingSettings } from './tracing-settings.js';

export interface TracingOptions {
  /** Names the service in traces, unless `OTEL_SERVICE_NAME` does. */
  readonly serviceName: string;
}

@Module({
  imports: [ConfigModule.forFeature(TracingSettings), ManagementModule, RequestContextModule],
})
export class TracingModule implements OnApplicationShutdown {
  static forRoot({ serviceName }: TracingOptions): DynamicModule {
    const loadSdk = async (settings: TracingSettings): Promise<Sdk | null> => {
      const url = exportUrl(settings);
      return url ? (await import('./sdk.js')).startSdk(url, serviceName, settings) : null;
    };
    return {
      module: TracingModule,
      global: true,
      providers: [
        { provide: SDK, inject: [TracingSettings], useFactory: loadSdk },
        {
          provide: CallTracer,
          inject: [SDK],
          useFactory: (sdk: Sdk | null) => (sdk ? new ClientSpans(sdk) : new CarriedContext()),
        },
        {
          provide: MessageTracer,
          inject: [SDK],
          useFactory: (sdk: Sdk | null) => (sdk ? new MessageSpans(sdk) : new CarriedContext()),
        },
      ],
      exports: [SDK, CallTracer, MessageTracer],
    };
  }

  constructor(
    @Inject(SDK) private readonly sdk: Sdk | null,
    private readonly settings: TracingSettings,
    private readonly host: HttpAdapterHost,
    private readonly probes: ManagementEndpoints,
  ) {}

  /** Nest calls this before it adds the routes. */
  configure(): void {
    if (this.sdk) new ServerSpans(this.sdk, this.probes).install(this.host.httpAdapter);
  }

  async onApplicationShutdown(): Promise<void> {
    if (!this.sdk) return;
    // The exporter has logged a failure by now, and lost spans are no reason to fail a shutdown.
    const flushed = this.sdk.shutdown().catch(() => {});
    await Promise.race([flushed, sleep(this.settings.flushTimeout, undefined, { ref: false })]);
  }
}
