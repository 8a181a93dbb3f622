import type { Resource } from '@opentelemetry/resources';
import {
  AlwaysOffSampler,
  AlwaysOnSampler,
  BasicTracerProvider,
  BatchSpanProcessor,
  ParentBasedSampler,
  type Sampler,
  TraceIdRatioBasedSampler,
} from '@opentelemetry/sdk-trace-base';
import { tracerProviders } from '../global-tracers.js';
import type { OtelConfig } from '../otel-config.js';
import { GENERAL, LIMITS, SPAN_BATCH, SPAN_LIMITS } from '../tracing-settings.js';
import type { OtlpLink } from './otlp-link.js';
import type { Pipeline } from './telemetry.js';

function samplerOf(config: OtelConfig): Sampler {
  const name = config.get(GENERAL.sampler);
  let root: Sampler = name.endsWith('always_off') ? new AlwaysOffSampler() : new AlwaysOnSampler();
  if (name.endsWith('ratio')) root = new TraceIdRatioBasedSampler(config.get(GENERAL.ratio));
  return name.startsWith('parentbased') ? new ParentBasedSampler({ root }) : root;
}

export async function exportSpans(
  link: OtlpLink,
  resource: Resource,
  config: OtelConfig,
): Promise<Pipeline & { provider: BasicTracerProvider }> {
  const { OTLPTraceExporter } = link.isJson
    ? await import('@opentelemetry/exporter-trace-otlp-http')
    : await import('@opentelemetry/exporter-trace-otlp-proto');
  const exporter = link.watch(new OTLPTraceExporter(link.options));
  const provider = new BasicTracerProvider({
    resource,
    sampler: samplerOf(config),
    spanLimits: { ...config.getAll(LIMITS), ...config.getAll(SPAN_LIMITS) },
    spanProcessors: [new BatchSpanProcessor(exporter, config.getAll(SPAN_BATCH))],
  });
  return { provider, leave: tracerProviders.join(provider) };
}
