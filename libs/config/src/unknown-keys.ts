import { distance } from 'fastest-levenshtein';
import { isPattern, matcherFor, variableMatcherFor } from './key-patterns.js';
import type { Resolver } from './resolver.js';
import { ORDINAL_KEY, type Source, variableName } from './sources/source.js';

const PROFILE_PREFIX = /^%[^.]+\.|^_[A-Z\d]+_/;
const SEPARATOR = /([./])/;

export interface UnknownKey {
  readonly key: string;
  readonly origin: string;
  /** The known key that was probably meant, spelled as the source would spell it. */
  readonly suggestion: string | undefined;
}

/**
 * The keys in files and flags that look like mistakes. A file may hold an app's own keys for raw
 * lookups, so a key there counts only if it is near a known one or in a known one's namespace.
 */
export function mistakenKeys(resolver: Resolver, declaredKeys: readonly string[]): UnknownKey[] {
  const known = [...new Set([...declaredKeys, ...resolver.usedKeys, ORDINAL_KEY])];
  const namespaces = new Set(declaredKeys.map(namespaceOf));
  return resolver.sources
    .filter(({ kind }) => kind !== 'environment' && kind !== 'secrets')
    .flatMap((source) => {
      const isKnown = recogniser(source, known);
      return [...source.entries.keys()].flatMap((written) => {
        const key = written.replace(PROFILE_PREFIX, '');
        if (isKnown(key)) return [];
        const meant = nearest(key, known);
        const inNamespace = namespaces.has(namespaceOf(key));
        if (meant === undefined && source.kind !== 'flags' && !inNamespace) return [];
        const asVariable = source.acceptsVariableNames && key === variableName(key);
        const suggestion = meant !== undefined && asVariable ? variableName(meant) : meant;
        return { key, suggestion, origin: source.entries.get(written)?.origin ?? '' };
      });
    });
}

export function warningAbout({ key, origin, suggestion }: UnknownKey): string {
  const question = suggestion === undefined ? '' : ` Did you mean ${suggestion}?`;
  return `No module declares the setting ${JSON.stringify(key)} (${origin}).${question}`;
}

function namespaceOf(key: string): string | undefined {
  return key.split('.')[0];
}

function recogniser(source: Source, known: readonly string[]): (key: string) => boolean {
  const matchers = known.map(matcherFor);
  if (source.acceptsVariableNames) matchers.push(...known.map(variableMatcherFor));
  return (key) => matchers.some((matcher) => matcher.test(key));
}

/** Compared as variable names, so that the wrong case or separator costs nothing. */
function nearest(key: string, known: readonly string[]): string | undefined {
  let allowed = Math.min(3, Math.ceil(key.length / 3));
  let best: string | undefined;
  for (const candidate of known.map((pattern) => filledFrom(key, pattern))) {
    const edits = distance(variableName(key), variableName(candidate));
    if (edits > allowed || isPattern(candidate)) continue;
    best = candidate;
    allowed = edits - 1;
  }
  return best;
}

/** Gives each placeholder the part of `key` that stands in its place. */
function filledFrom(key: string, pattern: string): string {
  const parts = key.split(SEPARATOR);
  return pattern
    .split(SEPARATOR)
    .map((part, index) => (isPattern(part) ? (parts[index] ?? part) : part))
    .join('');
}
