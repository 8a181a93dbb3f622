import { Logger } from '@nestjs/common';
import type { Instrument, Reading } from '../instruments/instrument.js';
import type { JsonLeaf, Report, TextSample } from '../page/report.js';
import { type Metadata, MetricDefinitionError, type Tags } from './definition.js';
import { identityOf, sortedTags } from './tags.js';
import { type FamilyLayout, type LineLayout, textLayoutOf } from './text-layout.js';

const OVERFLOW: Tags = { overflow: 'true' };
const logger = new Logger('Metrics');

interface Variant {
  readonly tags: Tags;
  readonly instrument: Instrument;
}

/** The metrics that share a name and differ in their tags. */
export class MetricFamily {
  private readonly variants = new Map<string, Variant>();
  private readonly layout: FamilyLayout[];

  constructor(
    readonly metadata: Metadata,
    private readonly maxTagSets: number,
  ) {
    this.layout = textLayoutOf(metadata);
  }

  get seriesNames(): string[] {
    return this.layout.flatMap(({ lines }) => lines.map(({ name }) => name));
  }

  get isEmpty(): boolean {
    return this.variants.size === 0;
  }

  /** Past the limit, new tags share one instrument: totals stay right and no request fails. */
  instrumentFor(tags: Tags, create: () => Instrument): Instrument {
    const existing = this.variants.get(identityOf(tags));
    if (existing) return existing.instrument;
    if (this.variants.size < this.maxTagSets) return this.add(tags, create());
    return this.variants.get(identityOf(OVERFLOW))?.instrument ?? this.overflowInto(create());
  }

  /** For gauges, whose values cannot be shared. Returns what takes the instrument out again. */
  addExclusive(tags: Tags, instrument: Instrument): () => void {
    const identity = identityOf(tags);
    if (this.variants.has(identity)) this.refuse('a gauge with this name and these tags exists');
    if (this.variants.size >= this.maxTagSets) this.refuse(this.limitReached);
    this.add(tags, instrument);
    return () => {
      if (this.variants.get(identity)?.instrument === instrument) this.variants.delete(identity);
    };
  }

  async report(): Promise<Report> {
    const readings = await Promise.all(
      [...this.variants.values()].map(async ({ tags, instrument }) => ({
        tags,
        reading: await instrument.read(),
      })),
    );
    return {
      metadata: this.metadata,
      tagSets: readings.map(({ tags }) => tags),
      leaves: readings.flatMap(({ tags, reading }) => leavesOf(tags, reading)),
      families: this.layout.map(({ name, type, lines }) => ({
        name,
        type,
        samples: readings.flatMap(({ tags, reading }) =>
          lines.flatMap((line) => samplesOf(line, tags, reading)),
        ),
      })),
    };
  }

  private get limitReached(): string {
    return `it has ${this.maxTagSets} sets of tags, the limit of metrics.max-tag-sets`;
  }

  private add(tags: Tags, instrument: Instrument): Instrument {
    this.variants.set(identityOf(tags), { tags: Object.fromEntries(sortedTags(tags)), instrument });
    return instrument;
  }

  private overflowInto(instrument: Instrument): Instrument {
    const { name } = this.metadata;
    logger.warn(`New tags of the metric ${name} go under overflow="true": ${this.limitReached}`);
    return this.add(OVERFLOW, instrument);
  }

  private refuse(reason: string): never {
    throw new MetricDefinitionError(this.metadata.name, reason);
  }
}

function leavesOf(tags: Tags, reading: Reading = {}): JsonLeaf[] {
  if (typeof reading === 'number') return [{ tags, value: reading }];
  return Object.entries(reading).map(([field, value]) => ({ field, tags, value }));
}

function samplesOf(line: LineLayout, tags: Tags, reading: Reading = {}): TextSample[] {
  const { name, field = '', labels, convert } = line;
  const value = typeof reading === 'number' ? reading : reading[field];
  if (value === undefined) return [];
  return [{ name, labels: { ...tags, ...labels }, value: convert?.(value) ?? value }];
}
