import { ConfigError, mapTogether } from './config-error.js';
import { ConfigSettings } from './config-settings.js';
import { type Config, resolverOf } from './config.js';
import type { Field } from './field.js';
import { DEFINITION, type SettingsClass } from './settings.js';
import { mistakenKeys, type UnknownKey, warningAbout } from './unknown-keys.js';

/**
 * Throws one `ConfigError` with every bad value. Otherwise it returns the warnings about mistyped
 * keys, which are then the caller's to log: `ConfigModule` does not repeat them.
 *
 * @example
 * for (const warning of checkSettings(config, declaredSettings(AppModule))) console.warn(warning);
 */
export function checkSettings(config: Config, declared: readonly SettingsClass[]): string[] {
  checkValues(config, declared);
  resolverOf(config).warningsGiven = true;
  return findMistakenKeys(config, declared).map(warningAbout);
}

export function checkValues(config: Config, declared: readonly SettingsClass[]): void {
  resolverOf(config).noteSecrets(boundFields(config, declared));
  try {
    mapTogether(withOwn(declared), (Settings) => config.read(Settings));
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    // A required key is often missing because it was mistyped.
    throw new ConfigError(error.problems, findMistakenKeys(config, declared).map(warningAbout));
  }
}

export function findMistakenKeys(config: Config, declared: readonly SettingsClass[]): UnknownKey[] {
  const fields = withOwn(declared).flatMap((Settings) => Settings[DEFINITION].fields);
  return mistakenKeys(
    resolverOf(config),
    fields.map(({ key }) => key),
  );
}

/** The declared fields, with names and patterns filled in from what the sources hold. */
export function boundFields(config: Config, declared: readonly SettingsClass[]): Field[] {
  return withOwn(declared).flatMap((Settings) => Settings[DEFINITION].fieldsIn(resolverOf(config)));
}

function withOwn(declared: readonly SettingsClass[]): SettingsClass[] {
  return [...new Set([ConfigSettings, ...declared])];
}
