import { boundFields, checkValues, findMistakenKeys } from './check-settings.js';
import { ConfigError } from './config-error.js';
import { type Config, resolverOf } from './config.js';
import { activeNames } from './key-patterns.js';
import { displayed } from './masking.js';
import type { Resolution, Resolver } from './resolver.js';
import { secretParts } from './secret-parts.js';
import type { SettingsClass } from './settings.js';
import { variableName } from './sources/source.js';
import { warningAbout } from './unknown-keys.js';

/**
 * Every setting with its masked value, its source and what it overrode; then what is wrong.
 *
 * @example
 * console.log(describeSettings(loadConfig(), declaredSettings(AppModule)));
 */
export function describeSettings(config: Config, declared: readonly SettingsClass[]): string {
  const resolver = resolverOf(config);
  const verdict = verdictOn(config, declared);
  const fields = new Map(boundFields(config, declared).map((field) => [field.key, field]));
  const others = undeclaredKeys(resolver, [...fields.keys()]);
  const resolve = (key: string): Resolution => resolver.resolve(key, fields.get(key)?.default);

  // A key is no less secret for being mistyped, or for being a part that a secret is built from.
  const mistyped = findMistakenKeys(config, declared)
    .filter(({ suggestion }) => suggestion !== undefined && resolver.isSecret(suggestion))
    .map(({ key }) => key);
  const parts = [...fields.keys(), ...others].flatMap((key) => secretParts(resolver, key));
  const alsoSecret = new Set([...mistyped, ...parts].map(variableName));

  const describeAll = (keys: Iterable<string>): string[] =>
    [...keys]
      .sort((a, b) => a.localeCompare(b, 'en'))
      .flatMap((key) => describe(key, resolve(key), alsoSecret.has(variableName(key))));
  const sections = [
    describeAll(fields.keys()),
    others.length > 0 ? ['Set, but declared by no module:', ...describeAll(others)] : [],
    verdict,
  ];
  return sections
    .filter((lines) => lines.length > 0)
    .map((lines) => lines.join('\n'))
    .join('\n\n');
}

function verdictOn(config: Config, declared: readonly SettingsClass[]): string[] {
  try {
    checkValues(config, declared);
    return findMistakenKeys(config, declared).map(warningAbout);
  } catch (error) {
    if (error instanceof ConfigError) return [error.message];
    throw error;
  }
}

/** Not the environment's: most of that belongs to other programs. */
function undeclaredKeys({ sources, profile }: Resolver, declaredKeys: string[]): string[] {
  const exact = new Set(declaredKeys);
  const variables = new Set(declaredKeys.map(variableName));
  const keys = sources
    .filter(({ kind }) => kind !== 'environment')
    .flatMap((source) =>
      activeNames(source, profile).filter(
        (name) =>
          !exact.has(name) && !(source.acceptsVariableNames && variables.has(name.toUpperCase())),
      ),
    );
  return [...new Set(keys)].filter((key) => !key.startsWith('%'));
}

function describe(key: string, resolution: Resolution, alsoSecret: boolean): string[] {
  const [winner, ...overridden] = resolution.candidates;
  if (!winner) return [`${key} is not set`];
  const show = (value: string): string => displayed(value, resolution.secret || alsoSecret);
  const text = resolution.text ?? winner.value;
  const expanded = text !== winner.value && !resolution.secret && !alsoSecret;
  return [
    `${key} = ${show(text)}  (${winner.origin})`,
    ...(expanded ? [`    expanded from ${show(winner.value)}`] : []),
    ...(resolution.failure ? [`    ${resolution.failure.rule}`] : []),
    ...overridden.map(({ value, origin }) => `    overrides ${show(value)}  (${origin})`),
  ];
}
