import { z } from 'zod';
import type { Tags } from './definition.js';

export const TAG_KEY_RULE =
  'a tag key has letters, digits and _, starts with neither a digit nor __, and is not quantile or le';

export function isTagKey(key: string): boolean {
  return /^(?!__|quantile$|le$)[a-zA-Z_]\w*$/.test(key);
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
