export { currentTraceparent } from './carried-context.js';
export { TelemetryLogger } from './telemetry-logger.js';
export { Traced, type TracedOptions } from './traced.decorator.js';
export { TracingModule, type TracingOptions } from './tracing.module.js';
