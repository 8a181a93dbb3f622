// The only file that imports OpenTelemetry's SDK. It is loaded when there is somewhere to export to.
import { Logger } from '@nestjs/common';
import { context, type TextMapPropagator, type Tracer } from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import { W3CTraceContextPropagator } from '@opentelemetry/core';
import { detectResources, envDetector, resourceFromAttributes } from '@opentelemetry/resources';
import {
  BasicTracerProvider,
  BatchSpanProcessor,
  type SpanExporter,
} from '@opentelemetry/sdk-trace-base';
import { outsideRequest } from 'bookend/platform';
import type { TracingSettings } from './tracing-settings.js';

export interface Sdk {
  readonly tracer: Tracer;
  readonly propagator: TextMapPropagator;
  shutdown(): Promise<void>;
}

/** The SDK drops spans in silence. This logs when that begins and when it ends. */
function reportingFailures(exporter: SpanExporter): SpanExporter {
  const logger = new Logger('Tracing');
  let failing = false;
  return {
    export: (spans, done) =>
      // The request whose span began the batch has nothing to do with its fate.
      outsideRequest(() =>
        exporter.export(spans, (result) => {
          const { error } = result;
          if (error && !failing)
            logger.warn(`Dropping spans: the collector fails (${error.message})`);
          if (!error && failing) logger.log('The collector takes spans again');
          failing = error !== undefined;
          done(result);
        }),
      ),
    shutdown: () => exporter.shutdown(),
  };
}

export async function startSdk(
  url: string,
  ownName: string,
  settings: TracingSettings,
): Promise<Sdk> {
  const { OTLPTraceExporter } =
    (settings.tracesProtocol ?? settings.protocol) === 'http/json'
      ? await import('@opentelemetry/exporter-trace-otlp-http')
      : await import('@opentelemetry/exporter-trace-otlp-proto');
  const provider = new BasicTracerProvider({
    resource: resourceFromAttributes({ 'service.name': ownName })
      .merge(detectResources({ detectors: [envDetector] }))
      .merge(resourceFromAttributes({ 'service.name': settings.serviceName })),
    spanProcessors: [new BatchSpanProcessor(reportingFailures(new OTLPTraceExporter({ url })))],
  });
  // Global so that `trace.getActiveSpan()` works; it holds no app's state. A second one is ignored.
  context.setGlobalContextManager(new AsyncLocalStorageContextManager());
  return {
    tracer: provider.getTracer('bookend'),
    propagator: new W3CTraceContextPropagator(),
    shutdown: () => provider.shutdown(),
  };
}
