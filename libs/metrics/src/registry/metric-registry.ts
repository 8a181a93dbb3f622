import { Injectable, Optional } from '@nestjs/common';
import { Clock, type MetricSink, clockOrSystem } from 'bookend/platform';
import { firstValueFrom, isObservable, type Observable } from 'rxjs';
import { Concurrency } from '../instruments/concurrency.js';
import { Counter } from '../instruments/counter.js';
import { GuardedRead } from '../instruments/guarded-read.js';
import { Histogram } from '../instruments/histogram.js';
import type { Instrument } from '../instruments/instrument.js';
import { Meter } from '../instruments/meter.js';
import { SettableGauge } from '../instruments/settable-gauge.js';
import { Timer } from '../instruments/timer.js';
import { MetricsSettings } from '../metrics.settings.js';
import { Catalogue } from './catalogue.js';
import { type MetricDefinition, MetricDefinitionError, type MetricType } from './definition.js';
import { TIME_UNITS, unitsPerMillisecond } from './units.js';

type Figure = number | bigint;
export type GaugeSource = () => Figure | Promise<Figure> | Observable<Figure>;

type Named = string | MetricDefinition;

/**
 * Makes this app's metrics. Asking again for a name and tags gives the same metric back.
 *
 * @example
 * registry.counter({ name: 'orders', tags: { channel: 'web' } }).inc();
 */
@Injectable()
export class MetricRegistry implements MetricSink {
  private readonly clock: Clock;

  constructor(
    private readonly catalogue: Catalogue,
    private readonly settings: MetricsSettings,
    @Optional() clock?: Clock,
  ) {
    this.clock = clockOrSystem(clock);
  }

  counter(metric: Named): Counter {
    return this.obtain('counter', metric, Counter, () => new Counter());
  }

  concurrentGauge(metric: Named): Concurrency {
    return this.obtain('concurrent gauge', metric, Concurrency, () => new Concurrency(this.clock));
  }

  meter(metric: Named): Meter {
    return this.obtain('meter', metric, Meter, () => new Meter(this.clock));
  }

  histogram(metric: Named): Histogram {
    return this.obtain('histogram', metric, Histogram, () => new Histogram(this.clock));
  }

  timer(metric: Named): Timer {
    const { name, unit } = definitionOf(metric);
    if (unit !== undefined && !TIME_UNITS.includes(unit)) {
      const reason = `a timer's unit is one of ${TIME_UNITS.join(', ')}; got "${unit}"`;
      throw new MetricDefinitionError(name, reason);
    }
    const create = (familyUnit: string): Timer =>
      new Timer(this.clock, unitsPerMillisecond(familyUnit));
    return this.obtain('timer', metric, Timer, create);
  }

  settableGauge(metric: Named): SettableGauge {
    return this.obtain('gauge', metric, SettableGauge, () => new SettableGauge());
  }

  /** `read` runs at each scrape. Unlike other metrics, such a gauge can be registered only once. */
  gauge(metric: Named, read: GaugeSource): { remove(): void } {
    const definition = definitionOf(metric);
    const source = async (): Promise<number> => {
      const value = await read();
      return numberFrom(isObservable(value) ? await firstValueFrom(value) : value);
    };
    const gauge = new GuardedRead(definition.name, source, this.clock, this.settings.gaugeTimeout);
    const family = this.catalogue.familyFor('gauge', definition);
    return { remove: family.addExclusive(definition.tags ?? {}, gauge) };
  }

  private obtain<Kind extends Instrument>(
    type: MetricType,
    metric: Named,
    kind: new (...args: never[]) => Kind,
    create: (unit: string) => Kind,
  ): Kind {
    const definition = definitionOf(metric);
    const family = this.catalogue.familyFor(type, definition);
    const found = family.instrumentFor(definition.tags ?? {}, () => create(family.metadata.unit));
    if (found instanceof kind) return found;
    throw new MetricDefinitionError(definition.name, 'it is already read from a function');
  }
}

function definitionOf(metric: Named): MetricDefinition {
  return typeof metric === 'string' ? { name: metric } : metric;
}

function numberFrom(value: unknown): number {
  if (typeof value === 'number' || typeof value === 'bigint') return Number(value);
  throw new TypeError(`a gauge must give a number, not a value of type ${typeof value}`);
}
