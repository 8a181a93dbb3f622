import { z } from 'zod';
import { type MetricDefinition, MetricDefinitionError, type Tags } from './definition.js';

const TAG_KEY_RULE =
  'a tag key has letters, digits and _, starts with neither a digit nor __, and is not quantile or le';

function isTagKey(key: string): boolean {
  return /^(?!__|quantile$|le$)[a-zA-Z_]\w*$/.test(key);
}

export function checkTags({ name, tags = {} }: MetricDefinition): void {
  for (const [key, value] of Object.entries(tags)) {
    if (!isTagKey(key)) {
      throw new MetricDefinitionError(name, `it has a tag "${key}"; ${TAG_KEY_RULE}`);
    }
    // Types do not stop a value taken from a request, and one such would fail every later scrape.
    if (typeof value !== 'string') {
      throw new MetricDefinitionError(name, `its tag "${key}" must be text, not ${typeof value}`);
    }
  }
}

export function sortedTags(tags: Tags): [string, string][] {
  return Object.entries(tags).sort(([a], [b]) => (a < b ? -1 : 1));
}

/** Equal for tags that Prometheus takes for one series. To it, an empty tag is no tag. */
export function identityOf(tags: Tags): string {
  return JSON.stringify(sortedTags(tags).filter(([, value]) => value !== ''));
}

/** Reads `a=1,b=2`, in which a backslash makes `=` or `,` part of the value. */
export const tagList = z.string().transform((text, context): Tags => {
  const tags: Record<string, string> = {};
  for (const pair of text.split(/(?<!\\),/)) {
    const [spacedKey = '', value, ...extra] = pair.split(/(?<!\\)=/);
    const key = spacedKey.trim();
    if (!value || extra.length > 0) {
      context.addIssue(`"${pair}" is not key=value; write \\= and \\, inside a value`);
    } else if (!isTagKey(key)) {
      context.addIssue(`"${key}" cannot be used: ${TAG_KEY_RULE}`);
    } else {
      tags[key] = value.replace(/\\([=,])/g, '$1');
    }
  }
  return tags;
});
