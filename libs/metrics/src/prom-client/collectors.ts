import { Injectable, type OnApplicationShutdown, Optional } from '@nestjs/common';
import type { DiscoveryService } from '@nestjs/core';
import { Clock, clockOrSystem } from 'bookend/platform';
import { Counter, Gauge, Histogram, Summary } from 'prom-client';
import { GuardedRead } from '../instruments/guarded-read.js';
import { MetricsSettings } from '../metrics.settings.js';
import { type Report, type Selection, selects } from '../page/report.js';
import { Catalogue } from '../registry/catalogue.js';
import type { Scope } from '../registry/definition.js';
import { type CollectedValue, type Collector, namesOf, reportOf } from './collector.js';
import { reserve, unreservedCollectors } from './global-registry.js';

interface Entry {
  readonly scope: Scope;
  readonly collector: Collector;
}

/** The metrics of one app that have prom-client's shape. They keep their names, unprefixed. */
@Injectable()
export class Collectors implements OnApplicationShutdown {
  private readonly entries: Entry[] = [];
  private readonly reads = new WeakMap<Collector, GuardedRead<readonly CollectedValue[]>>();
  private readonly clock: Clock;
  private readonly releases: (() => void)[] = [];

  constructor(
    private readonly catalogue: Catalogue,
    private readonly settings: MetricsSettings,
    @Optional() clock?: Clock,
  ) {
    this.clock = clockOrSystem(clock);
  }

  add(scope: Scope, collector: Collector): void {
    this.catalogue.claim(collector.name, namesOf(scope, collector));
    this.entries.push({ scope, collector });
  }

  /** Adds the metrics that the app provides, as with nestjs-prometheus. */
  adoptProvided(discovery: DiscoveryService): void {
    const instances = new Set(discovery.getProviders().map(({ instance }): unknown => instance));
    for (const metric of [...instances].filter(isPromClientMetric)) {
      this.releases.push(reserve(metric));
      this.add('application', metric);
    }
  }

  onApplicationShutdown(): void {
    for (const release of this.releases.splice(0)) release();
  }

  async report(selection: Selection): Promise<Report[]> {
    const entries = [...this.entries, ...this.globalEntries()];
    const isSelected = ({ scope, collector }: Entry): boolean =>
      selects(selection, { scope, name: collector.name });
    // Some of the process's metrics are refreshed only by reading another, so all are read.
    const needsVendor = entries.some((entry) => entry.scope === 'vendor' && isSelected(entry));
    const reports = await Promise.all(
      entries
        .filter((entry) => (entry.scope === 'vendor' ? needsVendor : isSelected(entry)))
        .map(async ({ scope, collector }) =>
          reportOf(scope, collector, (await this.readOf(collector).read()) ?? []),
        ),
    );
    return reports.filter(({ metadata }) => selects(selection, metadata));
  }

  /** What any code in the process made with a bare `new Counter()`, unless its name is in use. */
  private globalEntries(): Entry[] {
    return unreservedCollectors()
      .filter((collector) => !this.catalogue.firstClaimed(namesOf('application', collector)))
      .map((collector) => ({ scope: 'application', collector }));
  }

  private readOf(collector: Collector): GuardedRead<readonly CollectedValue[]> {
    let read = this.reads.get(collector);
    if (!read) {
      const source = async (): Promise<readonly CollectedValue[]> => (await collector.get()).values;
      read = new GuardedRead(collector.name, source, this.clock, this.settings.gaugeTimeout);
      this.reads.set(collector, read);
    }
    return read;
  }
}

function isPromClientMetric(value: unknown): value is Collector {
  return [Counter, Gauge, Histogram, Summary].some((type) => value instanceof type);
}
