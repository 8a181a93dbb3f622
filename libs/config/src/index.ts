export { checkSettings } from './check-settings.js';
export { Config } from './config.js';
export { ConfigError, type ConfigProblem } from './config-error.js';
export type { ConfigValue } from './config-value.js';
export { ConfigModule } from './config.module.js';
export { type Declaration, declarationsOf, declaredSettings } from './declarations.js';
export { describeSettings } from './describe-settings.js';
export type { Field, Fields, ValuesOf } from './field.js';
export {
  type AsyncLoadOptions,
  loadConfig,
  loadConfigAsync,
  type LoadOptions,
} from './load-config.js';
export { hideCredentials, looksSecret } from './masking.js';
export {
  type Named,
  namedSettings,
  patternSettings,
  settings,
  type SettingsClass,
  type SettingsOptions,
} from './settings.js';
export type { AsyncConfigSource, ConfigSource, SourceValues } from './sources/own-source.js';
export { type SettingType, types } from './types.js';
