import { type Method, wrapMethod } from 'bookend/platform';
import { whenSettled } from '../instruments/when-settled.js';
import type { MetricDefinition } from '../registry/definition.js';
import type { MetricRegistry } from '../registry/metric-registry.js';
import { declare, type MetricOptions } from './declarations.js';

/** Counts the calls of a method, those that throw included. */
export function Counted(options: MetricOptions = {}): MethodDecorator {
  return measured(
    options,
    (registry, definition) => registry.counter(definition),
    (counter, method, self, args) => {
      counter.inc();
      return method.apply(self, args);
    },
  );
}

/** Tracks how often a method is called. */
export function Metered(options: MetricOptions = {}): MethodDecorator {
  return measured(
    options,
    (registry, definition) => registry.meter(definition),
    (meter, method, self, args) => {
      meter.mark();
      return method.apply(self, args);
    },
  );
}

/** Times a method until it returns or throws, or until the promise that it returns settles. */
export function Timed(options: MetricOptions = {}): MethodDecorator {
  return measured(
    options,
    (registry, definition) => registry.timer(definition),
    (timer, method, self, args) => timer.time(() => method.apply(self, args)),
  );
}

/** Tracks how many calls of a method are in progress. */
export function ConcurrentGauge(options: MetricOptions = {}): MethodDecorator {
  return measured(
    options,
    (registry, definition) => registry.concurrentGauge(definition),
    (concurrency, method, self, args) => {
      concurrency.inc();
      return whenSettled(
        () => method.apply(self, args),
        () => concurrency.dec(),
      );
    },
  );
}

/** Puts each finite number that a method returns, or resolves to, in a histogram. */
export function Sampled(options: MetricOptions = {}): MethodDecorator {
  return measured(
    options,
    (registry, definition) => registry.histogram(definition),
    (histogram, method, self, args) => {
      const record = (value: unknown): unknown => {
        if (typeof value === 'number' && Number.isFinite(value)) histogram.update(value);
        return value;
      };
      const result = method.apply(self, args);
      return result instanceof Promise ? result.then(record) : record(result);
    },
  );
}

/** Calls a method at each scrape, and shows the number that it returns or resolves to. */
export function Gauge(options: MetricOptions = {}): MethodDecorator {
  return (prototype, member) => declare(prototype, { member, options });
}

function measured<Instrument>(
  options: MetricOptions,
  obtain: (registry: MetricRegistry, definition: MetricDefinition) => Instrument,
  call: (instrument: Instrument, method: Method, self: object, args: unknown[]) => unknown,
): MethodDecorator {
  return (prototype, member, descriptor) => {
    const slot = Symbol(`metric of ${String(member)}`);
    declare(prototype, { member, options, instrument: { slot, obtain } });
    wrapMethod(
      descriptor,
      (method) =>
        function (...args) {
          // Missing where no app made the instance, as in a unit test, or the method came loose.
          const instrument = (this as Partial<Record<symbol, Instrument>> | undefined)?.[slot];
          return instrument ? call(instrument, method, this, args) : method.apply(this, args);
        },
    );
  };
}
