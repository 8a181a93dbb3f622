import type { Resolver } from './resolver.js';
import { type Source, variableName } from './sources/source.js';

const PLACEHOLDER = /<[^<>]+>/g;

export function isPattern(key: string): boolean {
  return key.search(PLACEHOLDER) !== -1;
}

/** A placeholder stands for one part of a key, so it spans no dot or slash; `<rest...>` does. */
export function matcherFor(pattern: string): RegExp {
  const literal = pattern.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
  const group = (placeholder: string): string => (placeholder.endsWith('.>') ? '(.+)' : '([^./]+)');
  return new RegExp(`^${literal.replace(PLACEHOLDER, group)}$`);
}

/** Matches the pattern as the environment spells it. */
export function variableMatcherFor(pattern: string): RegExp {
  return new RegExp(`^${pattern.split(PLACEHOLDER).map(variableName).join('(\\w+)')}$`, 'i');
}

/** The names in a source, with the active profile's prefix taken off. */
export function activeNames(source: Source, profile: string | undefined): string[] {
  const names = [...source.entries.keys()];
  if (profile === undefined) return names;
  const prefixes = [`%${profile}.`];
  if (source.acceptsVariableNames) prefixes.push(variableName(`%${profile}.`));
  return names.map((name) => name.slice(prefixes.find((p) => name.startsWith(p))?.length));
}

/** The keys that are spelled out in full somewhere, and fit the pattern. */
export function keysMatching({ sources, profile }: Resolver, pattern: string): string[] {
  const matcher = matcherFor(pattern);
  const names = new Set(sources.flatMap((source) => activeNames(source, profile)));
  return [...names].filter((name) => !name.startsWith('%') && matcher.test(name));
}

/** The variables that may stand for a key of this pattern. */
export function variablesMatching({ sources, profile }: Resolver, pattern: string): string[] {
  // Placeholders alone would match much of the environment.
  if (!/[a-z]/i.test(pattern.replace(PLACEHOLDER, ''))) return [];
  const matcher = variableMatcherFor(pattern);
  return sources
    .filter((source) => source.acceptsVariableNames)
    .flatMap((source) => activeNames(source, profile))
    .filter((name) => matcher.test(name));
}

/** Every name for which some `<prefix>.<name>.<key>` has a value, in order. */
export function namesUnder(resolver: Resolver, prefix: string, keys: readonly string[]): string[] {
  // The longest first, so that CACHE_READ_TIMEOUT is cache's read.timeout, not cache-read's timeout.
  const patterns = keys
    .toSorted((a, b) => b.length - a.length)
    .map((key) => `${prefix}.<name>.${key}`);
  const names = new Set<string>();
  const variables: string[] = [];
  const matchers = patterns.map(matcherFor);
  for (const source of resolver.sources) {
    for (const written of activeNames(source, resolver.profile)) {
      const name = firstCapture(matchers, written);
      if (name !== undefined) names.add(name);
      else if (source.acceptsVariableNames) variables.push(written);
    }
  }

  const variableMatchers = patterns.map(variableMatcherFor);
  const spelledOut = new Set([...names].map(variableName));
  for (const variable of variables) {
    const name = firstCapture(variableMatchers, variable);
    if (name === undefined || spelledOut.has(variableName(name))) continue;
    names.add(name.toLowerCase().replaceAll('_', '-'));
  }

  const hasValue = (name: string): boolean =>
    keys.some((key) => resolver.candidates(`${prefix}.${name}.${key}`)[0]?.value);
  return [...names].filter(hasValue).sort();
}

function firstCapture(matchers: readonly RegExp[], text: string): string | undefined {
  return matchers.find((matcher) => matcher.test(text))?.exec(text)?.[1];
}
