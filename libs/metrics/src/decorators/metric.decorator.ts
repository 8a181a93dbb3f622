import { Inject } from '@nestjs/common';
import { Concurrency } from '../instruments/concurrency.js';
import { Counter } from '../instruments/counter.js';
import { Histogram } from '../instruments/histogram.js';
import { Meter } from '../instruments/meter.js';
import { SettableGauge } from '../instruments/settable-gauge.js';
import { Timer } from '../instruments/timer.js';
import { MetricDefinitionError } from '../registry/definition.js';
import { MetricRegistry } from '../registry/metric-registry.js';
import { declare, type MetricOptions } from './declarations.js';

const REQUIRED_REGISTRY = Symbol('metric registry, from MetricsModule');

const FACTORIES = [
  [Counter, 'counter'],
  [SettableGauge, 'settableGauge'],
  [Concurrency, 'concurrentGauge'],
  [Meter, 'meter'],
  [Timer, 'timer'],
  [Histogram, 'histogram'],
] as const;

/** Injects a metric into a property, whose declared type says which kind. */
export function Metric(options: MetricOptions = {}): PropertyDecorator {
  return (prototype, member) => {
    const declaredType: unknown = Reflect.getMetadata('design:type', prototype, member);
    const factory = FACTORIES.find(([type]) => type === declaredType)?.[1];
    if (!factory) {
      const types = FACTORIES.map(([type]) => type.name).join(', ');
      throw new MetricDefinitionError(
        `${prototype.constructor.name}.${String(member)}`,
        `declare the property as one of ${types}, imported from bookend/metrics without "type"`,
      );
    }
    declare(prototype, {
      member,
      options,
      instrument: { slot: member, obtain: (registry, definition) => registry[factory](definition) },
    });
    // A method can run unmeasured, but an empty property would fail at its first use.
    Inject(MetricRegistry)(prototype, REQUIRED_REGISTRY);
  };
}
