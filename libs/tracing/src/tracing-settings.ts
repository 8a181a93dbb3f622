import { settings, types } from 'bookend/config';

/** Those of OpenTelemetry's variables that decide whether and where to export. The SDK reads the rest. */
export class TracingSettings extends settings({
  endpoint: {
    key: 'otel.exporter.otlp.endpoint',
    type: types.url,
    optional: true,
    description: "The collector's base URL. Tracing is off without this or the next.",
  },
  tracesEndpoint: {
    key: 'otel.exporter.otlp.traces.endpoint',
    type: types.url,
    optional: true,
    description: 'The full URL for traces, in place of `/v1/traces` under the base URL.',
  },
  protocol: {
    key: 'otel.exporter.otlp.protocol',
    type: types.oneOf(['http/protobuf', 'http/json']),
    default: 'http/protobuf',
    description: 'How spans are encoded.',
  },
  tracesProtocol: {
    key: 'otel.exporter.otlp.traces.protocol',
    type: types.oneOf(['http/protobuf', 'http/json']),
    optional: true,
    description: 'The same, for traces alone.',
  },
  exporter: {
    key: 'otel.traces.exporter',
    type: types.oneOf(['otlp', 'none']),
    default: 'otlp',
    description: '`none` switches tracing off.',
  },
  disabled: {
    key: 'otel.sdk.disabled',
    type: types.boolean,
    default: 'false',
    description: 'Switches tracing off.',
  },
  serviceName: {
    key: 'otel.service.name',
    type: types.string,
    optional: true,
    description: "Replaces the service's own name in traces.",
  },
  flushTimeout: {
    key: 'tracing.flush-timeout',
    type: types.duration,
    default: '500ms',
    description: 'How long shutdown waits for the collector to take the last spans.',
  },
}) {}

/** Where spans go; undefined when tracing is off. */
export function exportUrl(tracing: TracingSettings): string | undefined {
  if (tracing.disabled || tracing.exporter === 'none') return undefined;
  return tracing.tracesEndpoint ?? tracing.endpoint?.replace(/\/*$/, '/v1/traces');
}
