import { Injectable } from '@nestjs/common';
import { MetricsSettings } from '../metrics.settings.js';
import { type Report, type Selection, selects } from '../page/report.js';
import {
  checkAgreement,
  type MetricDefinition,
  MetricDefinitionError,
  metadataOf,
  type MetricType,
} from './definition.js';
import { MetricFamily } from './metric-family.js';
import { checkTags } from './tags.js';

/** The metric names of one app. It lets in no name that would clash with another in any format. */
@Injectable()
export class Catalogue {
  private readonly families = new Map<string, MetricFamily>();
  /** From a name on the page, `scope/name` or that of a series, to the metric that has it. */
  private readonly owners = new Map<string, string>();

  constructor(private readonly settings: MetricsSettings) {}

  familyFor(type: MetricType, definition: MetricDefinition): MetricFamily {
    const metadata = metadataOf(type, definition);
    checkTags(definition);
    const key = `${metadata.scope}/${metadata.name}`;
    const existing = this.families.get(key);
    if (existing) {
      checkAgreement(existing.metadata, metadata, definition);
      return existing;
    }
    const family = new MetricFamily(metadata, this.settings.maxTagSets);
    this.claim(metadata.name, [key, ...family.seriesNames]);
    this.families.set(key, family);
    return family;
  }

  /** Reserves names for a metric, or throws if another has one of them. */
  claim(metric: string, names: readonly string[]): void {
    const taken = this.firstClaimed(names);
    if (taken !== undefined) {
      const owner = this.owners.get(taken);
      throw new MetricDefinitionError(metric, `the metric "${owner}" already appears as ${taken}`);
    }
    for (const name of names) this.owners.set(name, metric);
  }

  firstClaimed(names: readonly string[]): string | undefined {
    return names.find((name) => this.owners.has(name));
  }

  report(selection: Selection): Promise<Report[]> {
    return Promise.all(
      [...this.families.values()]
        .filter((family) => !family.isEmpty && selects(selection, family.metadata))
        .map((family) => family.report()),
    );
  }
}
