import { Inject } from '@nestjs/common';
import { systemClock } from 'bookend/platform';
import { Concurrency } from '../instruments/concurrency.js';
import { Counter } from '../instruments/counter.js';
import { Histogram } from '../instruments/histogram.js';
import { Meter } from '../instruments/meter.js';
import { SettableGauge } from '../instruments/settable-gauge.js';
import { Timer } from '../instruments/timer.js';
import { MetricDefinitionError } from '../registry/definition.js';
import { MetricRegistry } from '../registry/metric-registry.js';
import { unitsPerMillisecond } from '../registry/units.js';
import { declare, type MetricOptions } from './declarations.js';

const FACTORIES = [
  [Counter, 'counter', () => new Counter()],
  [SettableGauge, 'settableGauge', () => new SettableGauge()],
  [Concurrency, 'concurrentGauge', () => new Concurrency(systemClock)],
  [Meter, 'meter', () => new Meter(systemClock)],
  [Timer, 'timer', () => new Timer(systemClock, unitsPerMillisecond('nanoseconds'))],
  [Histogram, 'histogram', () => new Histogram(systemClock)],
] as const;

/**
 * Injects a metric into a property, whose declared type says which kind.
 *
 * @example
 * @Metric({ unit: 'bytes' })
 * private readonly uploadSize!: Histogram;
 */
export function Metric(options: MetricOptions = {}): PropertyDecorator {
  return (prototype, member) => {
    const declaredType: unknown = Reflect.getMetadata('design:type', prototype, member);
    const found = FACTORIES.find(([type]) => type === declaredType);
    if (!found) {
      const types = FACTORIES.map(([type]) => type.name).join(', ');
      throw new MetricDefinitionError(
        `${prototype.constructor.name}.${String(member)}`,
        `declare the property as one of ${types}, imported from bookend/metrics without "type"`,
      );
    }
    const [, factory, standAlone] = found;
    declare(prototype, {
      member,
      options,
      instrument: { slot: member, obtain: (registry, definition) => registry[factory](definition) },
    });
    // A method can run unmeasured, but an empty property would fail at its first use.
    const required = Symbol('metric registry, from MetricsModule');
    Inject(MetricRegistry)(prototype, required);
    Object.defineProperty(prototype, required, {
      set(this: Record<string | symbol, unknown>) {
        // Where a test's mocker stands in for the registry, this metric is on no page.
        this[member] ??= standAlone();
      },
    });
  };
}
