import { patternSettings, settings, type SettingType, types } from 'bookend/config';

export class TracingSettings extends settings({
  flushTimeout: {
    key: 'tracing.flush-timeout',
    type: types.duration,
    default: '500ms',
    description: 'How long shutdown waits for the collector to take the last of the telemetry.',
  },
}) {}

export const SIGNALS = ['traces', 'metrics', 'logs'] as const;
export type Signal = (typeof SIGNALS)[number];

export interface OtelSetting<Value = unknown> {
  readonly key: string;
  readonly type: SettingType<Value>;
  readonly description: string;
  readonly default?: string;
  readonly secret?: boolean;
}

function otel<Value>(
  key: string,
  type: SettingType<Value>,
  description: string,
): OtelSetting<Value>;
function otel<Value>(
  key: string,
  type: SettingType<Value>,
  description: string,
  fallback: string,
): OtelSetting<Value> & { readonly default: string };
function otel(key: string, type: SettingType, description: string, fallback?: string): OtelSetting {
  return { key: `otel.${key}`, type, description, default: fallback };
}

const names = types.list(types.string.trim().toLowerCase());
const count = types.integer(0);
const size = types.integer(1);
/** Node runs a longer timer at once. */
const delay = types.duration.refine((ms) => ms < 2 ** 31, 'must be under 24 days');
const period = delay.refine((ms) => ms > 0, 'must be more than 0');

/** `a=1,b=two%20words`. The rule quotes no pair, since headers hold secrets. */
const pairs = types.string.transform((text, context) => {
  const entries = text
    .split(',')
    .filter((pair) => pair.trim() !== '')
    .map((pair) => /^([^=]*[^=\s][^=]*)=(.*)$/s.exec(pair)?.slice(1).map(decoded));
  if (entries.includes(undefined)) context.addIssue('must be key=value pairs with commas between');
  return Object.fromEntries(entries.filter(Boolean) as [string, string][]);
});

function decoded(text: string): string {
  try {
    return decodeURIComponent(text.trim());
  } catch {
    return text.trim();
  }
}

export const GENERAL = {
  disabled: otel('sdk.disabled', types.boolean, 'Switches all telemetry off.', 'false'),
  serviceName: otel('service.name', types.string, "Replaces the service's own name."),
  resource: otel('resource.attributes', pairs, 'Attributes of the service, as key=value pairs.'),
  propagators: otel('propagators', names, 'What travels in headers.', 'tracecontext,baggage'),
  sampler: otel(
    'traces.sampler',
    types.oneOf([
      'always_on',
      'always_off',
      'traceidratio',
      'parentbased_always_on',
      'parentbased_always_off',
      'parentbased_traceidratio',
    ]),
    'Which traces are recorded.',
    'parentbased_always_on',
  ),
  ratio: otel('traces.sampler.arg', types.number(0, 1), "A ratio sampler's share of traces.", '1'),
  metricInterval: otel('metric.export.interval', period, 'Time between metric exports.', '60s'),
  metricTimeout: otel('metric.export.timeout', period, 'Time allowed for one of them.', '30s'),
  temporality: otel(
    'exporter.otlp.metrics.temporality.preference',
    types.oneOf(['cumulative', 'delta', 'lowmemory']),
    "The temporality of the metrics made through OpenTelemetry's API.",
    'cumulative',
  ),
};

export const EXPORTERS = {
  traces: otel('traces.exporter', names, '`none` switches tracing off.', 'otlp'),
  metrics: otel('metrics.exporter', names, '`otlp` exports metrics.'),
  logs: otel('logs.exporter', names, '`otlp` exports logs.'),
};

/** Each has a twin for one signal, such as `otel.exporter.otlp.traces.timeout`. */
export const OTLP = {
  endpoint: otel('exporter.otlp.endpoint', types.url, "The collector's URL."),
  protocol: otel(
    'exporter.otlp.protocol',
    types.oneOf(['http/protobuf', 'http/json']),
    'How exports are encoded.',
    'http/protobuf',
  ),
  headers: { ...otel('exporter.otlp.headers', pairs, 'Headers of each export.'), secret: true },
  timeout: otel('exporter.otlp.timeout', period, 'Time allowed for an export.', '10s'),
  compression: otel(
    'exporter.otlp.compression',
    types.oneOf(['none', 'gzip']),
    'How exports are compressed.',
    'none',
  ),
  ca: otel('exporter.otlp.certificate', types.string, 'A PEM file of certificates to trust.'),
  cert: otel('exporter.otlp.client.certificate', types.string, 'A PEM file to identify with.'),
  key: otel('exporter.otlp.client.key', types.string, "The PEM file of that certificate's key."),
};

export function forSignal<Value>(setting: OtelSetting<Value>, signal: string): OtelSetting<Value> {
  return { ...setting, key: setting.key.replace('.otlp.', `.otlp.${signal}.`), default: undefined };
}

type BatchOption =
  'scheduledDelayMillis' | 'exportTimeoutMillis' | 'maxQueueSize' | 'maxExportBatchSize';

function batch(prefix: string, wait: string): Record<BatchOption, OtelSetting<number>> {
  return {
    scheduledDelayMillis: otel(`${prefix}.schedule.delay`, delay, 'Time between batches.', wait),
    exportTimeoutMillis: otel(`${prefix}.export.timeout`, period, 'Time for a batch.', '30s'),
    maxQueueSize: otel(`${prefix}.max.queue.size`, size, 'How many may wait.', '2048'),
    maxExportBatchSize: otel(
      `${prefix}.max.export.batch.size`,
      size,
      'How many go at once.',
      '512',
    ),
  };
}

// These four are keyed by the names of the SDK's options.
export const SPAN_BATCH = batch('bsp', '5s');
export const LOG_BATCH = batch('blrp', '1s');
export const LIMITS = {
  attributeCountLimit: otel('attribute.count.limit', count, 'Attributes kept.', '128'),
  attributeValueLengthLimit: otel('attribute.value.length.limit', count, 'Characters kept of one.'),
};
export const SPAN_LIMITS = {
  attributeCountLimit: otel('span.attribute.count.limit', count, 'Attributes kept of a span.'),
  attributeValueLengthLimit: otel('span.attribute.value.length.limit', count, 'Characters of one.'),
  eventCountLimit: otel('span.event.count.limit', count, 'Events kept of a span.', '128'),
  linkCountLimit: otel('span.link.count.limit', count, 'Links kept of a span.', '128'),
};

/** Every supported setting, with the twins for these signals. */
export function otelSettings(signals: readonly string[]): OtelSetting[] {
  const groups = [GENERAL, EXPORTERS, OTLP, SPAN_BATCH, LOG_BATCH, LIMITS, SPAN_LIMITS];
  const twins = signals.flatMap((signal) =>
    Object.values<OtelSetting>(OTLP).map((setting) => forSignal(setting, signal)),
  );
  return [...groups.flatMap((group) => Object.values<OtelSetting>(group)), ...twins];
}

/**
 * Declared as text, so that the check at start-up passes whatever a platform injects. `OtelConfig`
 * judges a value when it is needed.
 */
export const OtelKeys = patternSettings(
  otelSettings(['<signal>']).map((setting) => ({ ...setting, type: types.string })),
);
