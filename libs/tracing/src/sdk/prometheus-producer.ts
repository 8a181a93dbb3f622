import { type Attributes, type HrTime, ValueType } from '@opentelemetry/api';
import { millisToHrTime } from '@opentelemetry/core';
import type { Resource } from '@opentelemetry/resources';
import {
  AggregationTemporality,
  type CollectionResult,
  type DataPoint,
  DataPointType,
  type Histogram,
  type MetricData,
  type MetricDescriptor,
  type MetricProducer,
} from '@opentelemetry/sdk-metrics';
import type { SourceFamily } from 'bookend/platform';

type Samples = SourceFamily['samples'];

interface Period {
  readonly startTime: HrTime;
  readonly endTime: HrTime;
}

const UNITS: Partial<Record<string, string>> = { seconds: 's', bytes: 'By' };
const aggregationTemporality = AggregationTemporality.CUMULATIVE;

function descriptorOf(name: string, description: string): MetricDescriptor {
  const unit = UNITS[/_(seconds|bytes)(?:_total|_sum)?$/.exec(name)?.[1] ?? ''] ?? '';
  return { name, description, unit, valueType: ValueType.DOUBLE };
}

function attributesOf(labels: Samples[number]['labels']): Attributes {
  return Object.fromEntries(Object.entries(labels).map(([key, text]) => [key, String(text ?? '')]));
}

/** OTLP's JSON has no spelling that the SDK knows for NaN and the infinities. */
function pointsOf(samples: Samples, period: Period): DataPoint<number>[] {
  return samples
    .filter(({ value }) => Number.isFinite(value))
    .map(({ labels, value }) => ({ ...period, attributes: attributesOf(labels), value }));
}

/** A Prometheus bucket counts those below it too, and an OTLP one does not. */
function histogramsOf({ name, samples }: SourceFamily, period: Period): DataPoint<Histogram>[] {
  const points = new Map<string, DataPoint<Histogram>>();
  for (const { name: series, labels, value } of samples) {
    const { le, ...own } = labels;
    const identity = JSON.stringify(Object.entries(own).sort(([a], [b]) => (a < b ? -1 : 1)));
    const point = points.get(identity) ?? {
      ...period,
      attributes: attributesOf(own),
      value: { buckets: { boundaries: [], counts: [] }, count: 0 },
    };
    points.set(identity, point);
    const histogram: Histogram = point.value;
    if (series === `${name}_sum`) histogram.sum = value;
    if (le === undefined) continue;
    if (le !== '+Inf') histogram.buckets.boundaries.push(Number(le));
    histogram.buckets.counts.push(value - histogram.count);
    histogram.count = value;
  }
  return [...points.values()];
}

/** The SDK cannot send a summary, so it goes as its series: quantiles, a sum and a count. */
function metricsOf(family: SourceFamily, period: Period): MetricData[] {
  const { name, description, type, samples } = family;
  if (type === 'histogram') {
    const descriptor = descriptorOf(name, description);
    const dataPoints = histogramsOf(family, period);
    return [
      { descriptor, aggregationTemporality, dataPointType: DataPointType.HISTOGRAM, dataPoints },
    ];
  }
  return [...new Set(samples.map((sample) => sample.name))].map((series): MetricData => {
    const own = samples.filter((sample) => sample.name === series);
    const descriptor = descriptorOf(series, description);
    const common = { descriptor, aggregationTemporality, dataPoints: pointsOf(own, period) };
    return type === 'counter' || (type === 'summary' && series !== name)
      ? { ...common, dataPointType: DataPointType.SUM, isMonotonic: !series.endsWith('_sum') }
      : { ...common, dataPointType: DataPointType.GAUGE };
  });
}

/** Gives the SDK what a Prometheus page shows, under the same names. */
export class PrometheusProducer implements MetricProducer {
  private readonly startTime = millisToHrTime(Date.now());

  constructor(
    private readonly resource: Resource,
    private readonly read: () => Promise<SourceFamily[]>,
  ) {}

  async collect(): Promise<CollectionResult> {
    const families = await this.read();
    const period = { startTime: this.startTime, endTime: millisToHrTime(Date.now()) };
    const metrics = families
      .flatMap((family) => metricsOf(family, period))
      .filter(({ dataPoints }) => dataPoints.length > 0);
    const scopeMetrics = metrics.length > 0 ? [{ scope: { name: 'bookend' }, metrics }] : [];
    return { resourceMetrics: { resource: this.resource, scopeMetrics }, errors: [] };
  }
}
