export type { MetricOptions } from './decorators/declarations.js';
export {
  ConcurrentGauge,
  Counted,
  Gauge,
  Metered,
  Sampled,
  Timed,
} from './decorators/method-decorators.js';
export { Metric } from './decorators/metric.decorator.js';
export { Concurrency } from './instruments/concurrency.js';
export { Counter } from './instruments/counter.js';
export { Histogram } from './instruments/histogram.js';
export { Meter } from './instruments/meter.js';
export { SettableGauge } from './instruments/settable-gauge.js';
export { Timer } from './instruments/timer.js';
export { MetricsModule } from './metrics.module.js';
export { MetricsSettings } from './metrics.settings.js';
export {
  type MetricDefinition,
  MetricDefinitionError,
  type Scope,
  type Tags,
} from './registry/definition.js';
export { MetricRegistry } from './registry/metric-registry.js';
