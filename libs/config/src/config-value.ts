import { inspect } from 'node:util';
import { MASK, maskSetting } from './masking.js';
import type { Resolver } from './resolver.js';
import { isSecretPart } from './secret-parts.js';
import { types } from './types.js';

/** A value and where it came from. `console.log` and `JSON.stringify` show it with secrets masked. */
export interface ConfigValue {
  /** The key that was asked for. */
  readonly name: string;
  /** With expressions expanded. Undefined if it is unset, empty, or refers to a key that is. */
  readonly value: string | undefined;
  /** As the source has it. This and the next three are undefined if no source has the key. */
  readonly rawValue: string | undefined;
  /** `flags`, `environment`, the path of a file or folder, or the name of the app's own source. */
  readonly sourceName: string | undefined;
  readonly sourceOrdinal: number | undefined;
  /** Where a person would change it, such as `app.properties:12` or `variable SERVER_PORT`. */
  readonly origin: string | undefined;
  /** Whether the whole value is masked: it is a secret, or a part that one is built from. */
  readonly secret: boolean;
}

export function configValueOf(resolver: Resolver, name: string): ConfigValue {
  const value = resolver.read({ key: name, type: types.string, optional: true });
  const resolution = resolver.resolve(name);
  const [winner] = resolution.candidates;
  const secret = resolution.secret || isSecretPart(resolver, name);
  const found: ConfigValue = {
    name,
    value,
    rawValue: winner?.value,
    sourceName: winner?.source?.name,
    sourceOrdinal: winner?.source?.ordinal,
    origin: winner?.origin,
    secret,
  };
  const hide = (text?: string): string | undefined => text && (secret ? MASK : maskSetting(text));
  const masked = {
    value: () => ({ ...found, value: hide(value), rawValue: hide(found.rawValue) }),
  };
  return Object.defineProperties(found, { toJSON: masked, [inspect.custom]: masked });
}
