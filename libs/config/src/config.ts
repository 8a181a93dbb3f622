import { type ConfigValue, configValueOf } from './config-value.js';
import { activeNames } from './key-patterns.js';
import type { Resolver } from './resolver.js';
import { DEFINITION, type SettingsClass } from './settings.js';
import { type SettingType, types } from './types.js';

/** For this library's own use: it is not exported from the index. */
export let resolverOf: (config: Config) => Resolver;

/**
 * The settings of one app. Inject it, or make one with `loadConfig`. A failed lookup throws
 * `ConfigError`.
 *
 * @example
 * const timeout = config.getOptional('mail.timeout', types.duration) ?? 5000;
 * const { value, sourceName } = config.getConfigValue('mail.url');
 */
export class Config {
  readonly #resolver: Resolver;

  static {
    resolverOf = (config) => config.#resolver;
  }

  constructor(resolver: Resolver) {
    this.#resolver = resolver;
  }

  /** What `mp.config.profile` was when the settings were loaded. */
  get profile(): string | undefined {
    return this.#resolver.profile;
  }

  /** The value, as text or converted by `type`. It must be set. */
  get(key: string): string;
  get<Value>(key: string, type: SettingType<Value>): NonNullable<Value>;
  get(key: string, type: SettingType = types.string): unknown {
    return this.#resolver.read({ key, type });
  }

  /** The value, or undefined if it is missing. One that cannot be converted is still an error. */
  getOptional(key: string): string | undefined;
  getOptional<Value>(key: string, type: SettingType<Value>): NonNullable<Value> | undefined;
  getOptional(key: string, type: SettingType = types.string): unknown {
    return this.#resolver.read({ key, type, optional: true });
  }

  /** The items between commas, of which there must be at least one. */
  getList(key: string): string[];
  getList<Item>(key: string, itemType: SettingType<Item>): Item[];
  getList(key: string, itemType: SettingType = types.string): unknown[] {
    return this.get(key, types.list(itemType));
  }

  /** The value with its raw form and its source. A missing key is no error. */
  getConfigValue(key: string): ConfigValue {
    return configValueOf(this.#resolver, key);
  }

  /** Every key in every source, as it is spelled there. Other profiles' keys are left out. */
  keys(): string[] {
    const names = this.#resolver.sources.flatMap((source) => activeNames(source, this.profile));
    return [...new Set(names)].filter((name) => !name.startsWith('%'));
  }

  /** Binds a settings class, with or without Nest. */
  read<Values extends object>(Settings: SettingsClass<Values>): Values {
    const definition = Settings[DEFINITION];
    this.#resolver.noteSecrets(definition.fieldsIn(this.#resolver));
    return Object.freeze(Object.assign(new Settings(), definition.read(this.#resolver)));
  }
}
