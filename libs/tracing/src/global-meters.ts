// The API's tracers wait for a provider, but a meter fetched before there is one stays dead. Nest
// makes an app's providers while the SDK is still loading, so these meters wait as tracers do.
import {
  type Attributes,
  type BatchObservableCallback,
  type Context,
  createNoopMeter,
  type Meter,
  type MeterProvider,
  type MetricOptions,
  metrics,
  type Observable,
  type ObservableCallback,
} from '@opentelemetry/api';
import { type Leave, SharedGlobal } from './shared-global.js';

type Scope = Parameters<MeterProvider['getMeter']>;
type Write = (value: number, attributes?: Attributes, context?: Context) => void;
type Watch = (provider: MeterProvider) => Leave;

/** The callbacks of observable instruments, each with what undoes it in each running app. */
const watches = new Map<Watch, Map<MeterProvider, Leave>>();

function watch(start: Watch): Leave {
  const stops = new Map(providers.members.map((provider) => [provider, start(provider)]));
  watches.set(start, stops);
  return () => {
    watches.delete(start);
    for (const stop of stops.values()) stop();
  };
}

function perProvider<Made>(make: (provider: MeterProvider) => Made): typeof make {
  const made = new WeakMap<MeterProvider, Made>();
  return (provider) => {
    if (!made.has(provider)) made.set(provider, make(provider));
    return made.get(provider) as Made;
  };
}

class WaitingObservable implements Observable {
  private readonly stops = new Map<ObservableCallback, Leave>();

  constructor(readonly of: (provider: MeterProvider) => Observable) {}

  addCallback(callback: ObservableCallback): void {
    if (this.stops.has(callback)) return;
    const stop = watch((provider) => {
      this.of(provider).addCallback(callback);
      return () => this.of(provider).removeCallback(callback);
    });
    this.stops.set(callback, stop);
  }

  removeCallback(callback: ObservableCallback): void {
    this.stops.get(callback)?.();
    this.stops.delete(callback);
  }
}

function waitingMeter(scope: Scope): Meter {
  const meterOf = (provider: MeterProvider): Meter => provider.getMeter(...scope);
  const batches = new Map<BatchObservableCallback, Leave[]>();

  const written =
    (kind: 'Counter' | 'UpDownCounter' | 'Gauge' | 'Histogram') =>
    (name: string, options?: MetricOptions): { add: Write; record: Write } => {
      const of = perProvider((provider) => meterOf(provider)[`create${kind}`](name, options));
      const write: Write = (...measurement) => {
        const instrument = providers.newest && of(providers.newest);
        if (instrument && 'add' in instrument) instrument.add(...measurement);
        else instrument?.record(...measurement);
      };
      return { add: write, record: write };
    };
  const observed =
    (kind: 'Counter' | 'UpDownCounter' | 'Gauge') =>
    (name: string, options?: MetricOptions): Observable =>
      new WaitingObservable(
        perProvider((provider) => meterOf(provider)[`createObservable${kind}`](name, options)),
      );

  return {
    createCounter: written('Counter'),
    createUpDownCounter: written('UpDownCounter'),
    createGauge: written('Gauge'),
    createHistogram: written('Histogram'),
    createObservableCounter: observed('Counter'),
    createObservableUpDownCounter: observed('UpDownCounter'),
    createObservableGauge: observed('Gauge'),
    addBatchObservableCallback(callback: BatchObservableCallback, observables) {
      const stop = watch((provider) => {
        const real = (each: Observable): Observable =>
          each instanceof WaitingObservable ? each.of(provider) : each;
        const relay: BatchObservableCallback = (result) =>
          callback({
            observe: (each, ...measurement) => result.observe(real(each), ...measurement),
          });
        meterOf(provider).addBatchObservableCallback(relay, observables.map(real));
        return () => meterOf(provider).removeBatchObservableCallback(relay, observables.map(real));
      });
      batches.set(callback, [...(batches.get(callback) ?? []), stop]);
    },
    removeBatchObservableCallback(callback: BatchObservableCallback) {
      for (const stop of batches.get(callback) ?? []) stop();
      batches.delete(callback);
    },
  };
}

const meters = new Map<string, Meter>();
const waiting: MeterProvider = {
  getMeter(...scope) {
    const key = JSON.stringify(scope);
    if (!meters.has(key)) meters.set(key, waitingMeter(scope));
    return meters.get(key) as Meter;
  },
};

const providers = new SharedGlobal<MeterProvider>(
  () => metrics.setGlobalMeterProvider(waiting),
  () => {
    if (metrics.getMeterProvider() === waiting) metrics.disable();
  },
);

/** Sends what the API's meters measure to an app's provider. */
export function joinMeters(provider: MeterProvider): Leave {
  const leave = providers.join(provider);
  for (const [start, stops] of watches) stops.set(provider, start(provider));
  return () => {
    for (const stops of watches.values()) stops.delete(provider);
    leave();
  };
}

/** Whether the app has registered a provider itself. */
export function hasForeignMeters(): boolean {
  const registered = metrics.getMeterProvider();
  return registered !== waiting && registered.getMeter('bookend') !== createNoopMeter();
}

/**
 * Makes `metrics.getMeter` give a waiting meter where it would give a dead one. Registering a
 * provider this early would do the same, but would lock out an SDK that the app starts later.
 */
export function letMetersWait(): void {
  const getMeter = metrics.getMeter.bind(metrics);
  metrics.getMeter = (...scope) => {
    const meter = getMeter(...scope);
    return meter === createNoopMeter() ? waiting.getMeter(...scope) : meter;
  };
}
