import { ConfigError, type ConfigProblem, mapTogether } from './config-error.js';
import type { Field, Fields, ValuesOf } from './field.js';
import { keysMatching, namesUnder, variablesMatching } from './key-patterns.js';
import type { Resolver } from './resolver.js';
import { variableName } from './sources/source.js';

export const DEFINITION = Symbol('settings definition');

export interface Definition {
  /** As the docs list them: a key may hold a `<placeholder>`. */
  readonly fields: readonly Field[];
  /** With the placeholders filled from the keys that the sources hold. */
  fieldsIn(resolver: Resolver): readonly Field[];
  read(resolver: Resolver): object;
}

/** Both the injection token and the type of the read-only object that is injected. */
export interface SettingsClass<Values extends object = object> {
  new (): Values;
  readonly [DEFINITION]: Definition;
}

/** The options of `settings` and `namedSettings`. */
export interface SettingsOptions<Declared extends Fields> {
  /** A rule that spans fields. It runs once each field is valid, and calls `reject` to object. */
  check?(
    values: ValuesOf<Declared>,
    reject: (field: keyof Declared & string, rule: string) => void,
  ): void;
}

/** What a `namedSettings` class holds: the values of each name. */
export interface Named<Values> {
  /** In order of name. */
  readonly entries: ReadonlyMap<string, Values>;
}

/**
 * Declares a fixed group of settings. Extend the class that it returns, and list that in
 * `ConfigModule.forFeature`.
 *
 * @example
 * class MailSettings extends settings({
 *   url: { key: 'mail.url', type: types.url, description: 'The mail server.' },
 * }) {}
 */
export function settings<const Declared extends Fields>(
  fields: Declared,
  options: SettingsOptions<Declared> = {},
): SettingsClass<ValuesOf<Declared>> {
  return settingsClass({
    fields: Object.values(fields),
    fieldsIn: () => Object.values(fields),
    read: (resolver) => readFields(resolver, fields, options),
  });
}

/**
 * Declares a group that may be given any number of times, as `<prefix>.<name>.<key>`.
 *
 * @example
 * // With shops.north.url set, entries.get('north') is { url }.
 * class Shops extends namedSettings('shops', {
 *   url: { key: 'url', type: types.url, description: 'Where the shop is.' },
 * }) {}
 */
export function namedSettings<const Declared extends Fields>(
  prefix: string,
  fields: Declared,
  options: SettingsOptions<Declared> = {},
): SettingsClass<Named<ValuesOf<Declared>>> {
  const keys = Object.values(fields).map(({ key }) => key);
  const fieldsOf = (name: string): Declared =>
    Object.fromEntries(
      Object.entries(fields).map(([property, field]) => [
        property,
        { ...field, key: `${prefix}.${name}.${field.key}` },
      ]),
    ) as Declared;
  return settingsClass({
    fields: Object.values(fieldsOf('<name>')),
    fieldsIn: (resolver) =>
      namesUnder(resolver, prefix, keys).flatMap((name) => Object.values(fieldsOf(name))),
    read: (resolver) => ({
      entries: new Map(
        mapTogether(namesUnder(resolver, prefix, keys), (name) => [
          name,
          readFields(resolver, fieldsOf(name), options),
        ]),
      ),
    }),
  });
}

/**
 * Declares keys that code builds and looks up itself, such as `<class>/Retry/maxRetries`. Keys in
 * files and flags that match are checked and listed, and draw no warning. Nothing is injected.
 * A placeholder spans no dot or slash, unless it is written as `<path...>`.
 *
 * @example
 * class Quotas extends patternSettings([
 *   { key: 'quota.<tenant>', type: types.integer(0), description: 'Requests a day.' },
 * ]) {}
 */
export function patternSettings(
  patterns: readonly Pick<Field, 'key' | 'type' | 'description' | 'secret'>[],
): SettingsClass {
  const fields = patterns.map((pattern) => ({ ...pattern, optional: true }));
  const matching = (resolver: Resolver, find: typeof keysMatching): Field[] =>
    fields.flatMap((field) => find(resolver, field.key).map((key) => ({ ...field, key })));
  return settingsClass({
    fields,
    fieldsIn(resolver) {
      const spelledOut = matching(resolver, keysMatching);
      const covered = new Set(spelledOut.map(({ key }) => variableName(key)));
      const variables = matching(resolver, variablesMatching);
      return [...spelledOut, ...variables.filter(({ key }) => !covered.has(variableName(key)))];
    },
    read(resolver) {
      // Not the variables: CI_RETRY_DELAY may fit a pattern and yet be another program's.
      mapTogether(matching(resolver, keysMatching), (field) => resolver.read(field));
      return {};
    },
  });
}

export function isSettingsClass(candidate: unknown): candidate is SettingsClass {
  return typeof candidate === 'function' && DEFINITION in candidate;
}

function settingsClass<Values extends object>(definition: Definition): SettingsClass<Values> {
  return class Settings {
    static readonly [DEFINITION] = definition;
  } as SettingsClass<Values>;
}

function readFields<Declared extends Fields>(
  resolver: Resolver,
  fields: Declared,
  options: SettingsOptions<Declared>,
): ValuesOf<Declared> {
  const values = Object.fromEntries(
    mapTogether(Object.entries(fields), ([property, field]) => [property, resolver.read(field)]),
  ) as ValuesOf<Declared>;
  const problems: ConfigProblem[] = [];
  options.check?.(values, (property, rule) => {
    problems.push(resolver.problem(fields[property] as Field, rule));
  });
  if (problems.length > 0) throw new ConfigError(problems);
  return Object.freeze(values);
}
