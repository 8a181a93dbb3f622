import { type Method, wrapMethod } from 'bookend/platform';
import { isObservable } from 'rxjs';
import { perSubscription } from '../instruments/per-subscription.js';
import { whenSettled } from '../instruments/when-settled.js';
import type { MetricDefinition } from '../registry/definition.js';
import type { MetricRegistry } from '../registry/metric-registry.js';
import { declare, type MetricOptions } from './declarations.js';

/**
 * Counts the calls of a method, those that throw included, or the subscriptions to the Observable
 * that it returns.
 *
 * @example
 * @Counted({ description: 'Orders placed.' })
 * place(order: Order): void {}
 */
export function Counted(options: MetricOptions = {}): MethodDecorator {
  return measured(
    options,
    (registry, definition) => registry.counter(definition),
    (counter, method, self, args) => {
      counter.inc();
      const result = method.apply(self, args);
      if (!isObservable(result)) return result;
      counter.retract();
      return perSubscription(result, () => counter.inc());
    },
  );
}

/**
 * Tracks how often a method is called, or the Observable that it returns is subscribed to.
 *
 * @example
 * @Metered({ name: 'orders', absolute: true })
 * place(order: Order): void {}
 */
export function Metered(options: MetricOptions = {}): MethodDecorator {
  return measured(
    options,
    (registry, definition) => registry.meter(definition),
    (meter, method, self, args) => {
      meter.mark();
      const result = method.apply(self, args);
      if (!isObservable(result)) return result;
      meter.retract();
      return perSubscription(result, () => meter.mark());
    },
  );
}

/**
 * Times a method until it returns or throws, or until the promise that it returns settles. With an
 * Observable, it times each subscription until that completes, fails or is unsubscribed.
 *
 * @example
 * @Timed()
 * rates(): Observable<AxiosResponse> {
 *   return this.http.get(this.url);
 * }
 */
export function Timed(options: MetricOptions = {}): MethodDecorator {
  return measured(
    options,
    (registry, definition) => registry.timer(definition),
    (timer, method, self, args) => timer.time(() => method.apply(self, args)),
  );
}

/**
 * Tracks how many calls of a method, or subscriptions to its Observable, are in progress.
 *
 * @example
 * @ConcurrentGauge()
 * async render(report: Report): Promise<void> {}
 */
export function ConcurrentGauge(options: MetricOptions = {}): MethodDecorator {
  return measured(
    options,
    (registry, definition) => registry.concurrentGauge(definition),
    (concurrency, method, self, args) => {
      const end = (): void => concurrency.dec();
      concurrency.inc();
      return whenSettled(
        () => method.apply(self, args),
        end,
        (source) => {
          end();
          return perSubscription(source, () => {
            concurrency.inc();
            return { end };
          });
        },
      );
    },
  );
}

/**
 * Puts each finite number that a method returns, resolves to or emits in a histogram.
 *
 * @example
 * @Sampled({ unit: 'bytes' })
 * store(file: Buffer): number {
 *   return file.length;
 * }
 */
export function Sampled(options: MetricOptions = {}): MethodDecorator {
  return measured(
    options,
    (registry, definition) => registry.histogram(definition),
    (histogram, method, self, args) => {
      const next = (value: unknown): void => {
        if (typeof value === 'number' && Number.isFinite(value)) histogram.update(value);
      };
      const record = (value: unknown): unknown => {
        if (isObservable(value)) return perSubscription(value, () => ({ next }));
        next(value);
        return value;
      };
      const result = method.apply(self, args);
      return result instanceof Promise ? result.then(record) : record(result);
    },
  );
}

/**
 * Calls a method at each scrape, and shows the number that it returns, resolves to or first emits.
 *
 * @example
 * @Gauge({ description: 'Orders that wait.' })
 * backlog(): number {
 *   return this.waiting.length;
 * }
 */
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
    declare(prototype, { member, options, instrument: { slot, obtain, wraps: prototype } });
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
