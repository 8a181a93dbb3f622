import { register } from 'prom-client';
import type { Report } from '../page/report.js';
import type { Metadata, Scope, Tags } from '../registry/definition.js';
import { identityOf } from '../registry/tags.js';

export interface CollectedValue {
  readonly value: number;
  readonly labels: Readonly<Partial<Record<string, string | number>>>;
  readonly metricName?: string;
}

/** The shape of prom-client's metrics. Its own types leave out the first three members. */
export interface Collector {
  readonly name: string;
  readonly help: string;
  readonly type: string;
  get(): Promise<{ readonly values: readonly CollectedValue[] }>;
}

const SUFFIXES: Partial<Record<string, string[]>> = {
  histogram: ['_bucket', '_sum', '_count'],
  summary: ['_sum', '_count'],
};

/** Every name that it takes up on the page. */
export function namesOf(scope: Scope, { name, type }: Collector): string[] {
  return [`${scope}/${name}`, name, ...(SUFFIXES[type] ?? []).map((suffix) => name + suffix)];
}

export function reportOf(
  scope: Scope,
  { name, help, type }: Collector,
  values: readonly CollectedValue[],
): Report {
  const metadata: Metadata<string> = {
    scope,
    name,
    type,
    unit: /_(seconds|bytes)(?:_total)?$/.exec(name)?.[1] ?? 'none',
    description: help,
    displayName: name,
  };
  const samples = values.map(({ metricName = name, labels, value }) => ({
    name: metricName,
    labels: tagsOf(labels),
    value,
  }));
  const tagSets = samples.map(({ labels: { le: _le, quantile: _quantile, ...tags } }) => tags);
  return {
    metadata,
    tagSets: [...new Map(tagSets.map((tags) => [identityOf(tags), tags])).values()],
    leaves: samples.map((sample) => ({
      field: SUFFIXES[type] && (sample.name.slice(name.length + 1) || 'value'),
      tags: sample.labels,
      value: sample.value,
    })),
    families: [{ name, type, samples }],
  };
}

/** What `register.setDefaultLabels` was given. prom-client has no getter for it. */
export function defaultLabels(): Tags {
  return tagsOf((register as { _defaultLabels?: CollectedValue['labels'] })._defaultLabels ?? {});
}

/** A label without a value is left out, so that a default label can fill it. */
function tagsOf(labels: CollectedValue['labels']): Tags {
  return Object.fromEntries(
    Object.entries(labels).flatMap(([key, value = null]) =>
      value === null ? [] : [[key, String(value)]],
    ),
  );
}
