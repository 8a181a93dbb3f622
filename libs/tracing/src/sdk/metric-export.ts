import type { ModuleRef } from '@nestjs/core';
import { AggregationTemporalityPreference } from '@opentelemetry/exporter-metrics-otlp-http';
import type { Resource } from '@opentelemetry/resources';
import { MeterProvider, PeriodicExportingMetricReader } from '@opentelemetry/sdk-metrics';
import { asProbe, MetricSource, type SourceFamily } from 'bookend/platform';
import type { Registry } from 'prom-client';
import { joinMeters } from '../global-meters.js';
import type { OtelConfig } from '../otel-config.js';
import { GENERAL } from '../tracing-settings.js';
import type { OtlpLink } from './otlp-link.js';
import { PrometheusProducer } from './prometheus-producer.js';
import type { Pipeline } from './telemetry.js';

const PREFERENCES = {
  cumulative: AggregationTemporalityPreference.CUMULATIVE,
  delta: AggregationTemporalityPreference.DELTA,
  lowmemory: AggregationTemporalityPreference.LOWMEMORY,
};

/** What an app without bookend/metrics has in prom-client's registry, if it has prom-client. */
async function promClientFamilies(registry: Registry | undefined): Promise<SourceFamily[]> {
  const metrics = (await registry?.getMetricsAsJSON()) ?? [];
  return metrics.map(({ name, help, type, values }) => ({
    name,
    description: help,
    type: String(type),
    samples: values.map((each) => ({
      ...each,
      name: (each as { metricName?: string }).metricName ?? name,
    })),
  }));
}

function familiesOf(modules: ModuleRef, registry: Registry | undefined): Promise<SourceFamily[]> {
  let source: MetricSource;
  try {
    source = modules.get(MetricSource, { strict: false });
  } catch {
    return promClientFamilies(registry);
  }
  return source.families();
}

export async function exportMetrics(
  link: OtlpLink,
  resource: Resource,
  config: OtelConfig,
  modules: ModuleRef,
): Promise<Pipeline> {
  const { OTLPMetricExporter } = link.isJson
    ? await import('@opentelemetry/exporter-metrics-otlp-http')
    : await import('@opentelemetry/exporter-metrics-otlp-proto');
  // Now, since a short job's only export must fit in the flush timeout.
  const promClient = await import('prom-client').catch(() => undefined);
  const temporalityPreference = PREFERENCES[config.get(GENERAL.temporality)];
  const interval = config.get(GENERAL.metricInterval);
  // One collector that throws must not take the API's metrics with it.
  const read = (): Promise<SourceFamily[]> =>
    asProbe(() => familiesOf(modules, promClient?.register)).catch((error: unknown) => {
      const kind = error instanceof Error ? error.name : typeof error;
      config.warn(`Leaving Prometheus metrics out of an export: reading one threw ${kind}`);
      return [];
    });
  const reader = new PeriodicExportingMetricReader({
    exporter: link.watch(new OTLPMetricExporter({ ...link.options, temporalityPreference })),
    exportIntervalMillis: interval,
    exportTimeoutMillis: Math.min(interval, config.get(GENERAL.metricTimeout)),
    metricProducers: [new PrometheusProducer(resource, read)],
  });
  const provider = new MeterProvider({ resource, readers: [reader] });
  return { provider, leave: joinMeters(provider) };
}
