import type { Metadata, Scope, Tags } from '../registry/definition.js';

/** What one metric name held at a scrape, ready for each of the formats. */
export interface Report {
  readonly metadata: Metadata<string>;
  readonly tagSets: readonly Tags[];
  readonly leaves: readonly JsonLeaf[];
  readonly families: readonly TextFamily[];
}

export interface JsonLeaf {
  /** Absent where the metric is a single number. */
  readonly field?: string;
  readonly tags: Tags;
  readonly value: number;
}

/** The lines under one `# TYPE`. */
export interface TextFamily {
  readonly name: string;
  readonly type: string;
  readonly samples: readonly TextSample[];
}

export interface TextSample {
  readonly name: string;
  readonly labels: Tags;
  readonly value: number;
}

export interface Selection {
  readonly scope?: Scope;
  readonly name?: string;
}

export function selects({ scope, name }: Selection, metric: Required<Selection>): boolean {
  return (scope ?? metric.scope) === metric.scope && (name ?? metric.name) === metric.name;
}
