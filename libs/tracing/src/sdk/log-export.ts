import { type Context, context, ROOT_CONTEXT, trace, TraceFlags } from '@opentelemetry/api';
import {
  type LogAttributes,
  type Logger,
  type LoggerProvider as ApiProvider,
  type LogRecord,
  logs,
  SeverityNumber,
} from '@opentelemetry/api-logs';
import type { Resource } from '@opentelemetry/resources';
import { BatchLogRecordProcessor, LoggerProvider } from '@opentelemetry/sdk-logs';
import { logChannel } from 'bookend/platform';
import type { OtelConfig } from '../otel-config.js';
import { SharedGlobal } from '../shared-global.js';
import { LIMITS, LOG_BATCH } from '../tracing-settings.js';
import type { OtlpLink } from './otlp-link.js';
import type { Pipeline } from './telemetry.js';

interface Line extends LogAttributes {
  readonly level: string;
  readonly err?: { type?: string; message?: string; stack?: string };
}

/** A request's own line is written once its span is no longer the active one. */
function contextOf(traceId: unknown, spanId: unknown): Context {
  if (typeof traceId !== 'string' || typeof spanId !== 'string') return context.active();
  if (trace.getActiveSpan()?.spanContext().spanId === spanId) return context.active();
  return trace.setSpanContext(ROOT_CONTEXT, { traceId, spanId, traceFlags: TraceFlags.NONE });
}

function recordOf(json: string): LogRecord {
  // The record's time and its resource say what the three that are left out do.
  const { time: _time, service: _service, pod: _pod, ...line } = JSON.parse(json) as Line;
  const { level, msg, err, traceId, spanId, ...attributes } = line;
  const severityText = String(level).toUpperCase();
  if (err?.type) attributes['exception.type'] = err.type;
  if (err?.message) attributes['exception.message'] = err.message;
  if (err?.stack) attributes['exception.stacktrace'] = err.stack;
  return {
    severityText,
    severityNumber: SeverityNumber[severityText as keyof typeof SeverityNumber],
    body: msg,
    attributes,
    context: contextOf(traceId, spanId),
  };
}

/** As with tracers, the API binds a logger to its first provider for good. */
const switching: ApiProvider = {
  getLogger(...scope): Logger {
    const current = (): Logger => (providers.newest ?? logs).getLogger(...scope);
    return {
      emit: (record) => current().emit(record),
      enabled: (options) => current().enabled(options),
    };
  },
};

const providers = new SharedGlobal<ApiProvider>(
  () => logs.setGlobalLoggerProvider(switching),
  () => {
    if (logs.getLoggerProvider() === switching) logs.disable();
  },
);

function forward(json: unknown): void {
  try {
    logs.getLogger('bookend').emit(recordOf(json as string));
  } catch {
    // A channel would turn this into an uncaught exception, and the line has been printed.
  }
}

/** Nest has one logger for the process, so its lines are sent once however many apps there are. */
const listeners = new SharedGlobal<ApiProvider>(
  () => logChannel.subscribe(forward),
  () => logChannel.unsubscribe(forward),
);

/** Where the app has registered a provider of its own, the lines go to that. */
export function joinForeignLogs(): Pipeline | undefined {
  const registered = logs.getLoggerProvider();
  // With none registered, the API gives a proxy that waits for one.
  if (registered === switching || '_setDelegate' in registered) return undefined;
  return { provider: { shutdown: () => Promise.resolve() }, leave: listeners.join(registered) };
}

export async function exportLogs(
  link: OtlpLink,
  resource: Resource,
  config: OtelConfig,
): Promise<Pipeline> {
  const { OTLPLogExporter } = link.isJson
    ? await import('@opentelemetry/exporter-logs-otlp-http')
    : await import('@opentelemetry/exporter-logs-otlp-proto');
  const exporter = link.watch(new OTLPLogExporter(link.options));
  const provider = new LoggerProvider({
    resource,
    logRecordLimits: config.getAll(LIMITS),
    processors: [new BatchLogRecordProcessor({ exporter, ...config.getAll(LOG_BATCH) })],
  });
  const joined = [listeners.join(provider), providers.join(provider)];
  return { provider, leave: () => joined.forEach((leave) => leave()) };
}
