import { activeNames } from './key-patterns.js';
import { maskSetting } from './masking.js';
import type { Resolver } from './resolver.js';
import { variableName } from './sources/source.js';

/** The keys that make up a secret or a URL's password, and `key` if it holds a secret's default. */
export function secretParts(resolver: Resolver, key: string): string[] {
  const { references, candidates, text = '' } = resolver.resolve(key);
  if (resolver.isSecret(key)) return references;
  const visible = maskSetting(text);
  const parts = references.filter(
    (name) => visible !== text && !visible.includes(resolver.resolve(name).text ?? ''),
  );
  const holdsDefault = candidates.some(({ value }) =>
    [...value.matchAll(/\$\{([^:{}]+):/g)].some(([, name = '']) => resolver.isSecret(name)),
  );
  return holdsDefault ? [key, ...parts] : parts;
}

/** Whether `key` is among the secret parts of any value, the environment's included. */
export function isSecretPart(resolver: Resolver, key: string): boolean {
  const { sources, profile } = resolver;
  const wanted = variableName(key);
  const names = new Set([key, ...sources.flatMap((source) => activeNames(source, profile))]);
  return [...names]
    .filter((name) => resolver.candidates(name).some(({ value }) => value.includes('${')))
    .some((name) => secretParts(resolver, name).some((part) => variableName(part) === wanted));
}
