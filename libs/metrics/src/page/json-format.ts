import type { Tags } from '../registry/definition.js';
import { sortedTags } from '../registry/tags.js';
import type { JsonLeaf, Report } from './report.js';

/** What one metric name adds to the object of its scope. */
export type JsonFormat = (report: Report, globalTags: Tags) => [string, unknown][];

export const jsonValues: JsonFormat = ({ metadata: { name }, leaves }, globalTags) => {
  const entryOf = ({ field = name, tags, value }: JsonLeaf): [string, number] => {
    const pairs = pairsOf({ ...globalTags, ...tags }).map((pair) => pair.replaceAll(';', '_'));
    return [[field, ...pairs].join(';'), value];
  };
  const entries = leaves.map(entryOf);
  return leaves[0]?.field === undefined ? entries : [[name, Object.fromEntries(entries)]];
};

export const jsonMetadata: JsonFormat = ({ metadata, tagSets }, globalTags) => {
  const { name, unit, type, description, displayName } = metadata;
  const tags = tagSets.map((own) => pairsOf({ ...globalTags, ...own }));
  return [[name, { unit, type, description, displayName, tags }]];
};

function pairsOf(tags: Tags): string[] {
  return sortedTags(tags).map(([key, value]) => `${key}=${value}`);
}
