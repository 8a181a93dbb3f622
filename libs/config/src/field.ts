import type { z } from 'zod';
import type { SettingType } from './types.js';

/** How one setting is declared. */
export interface Field {
  readonly key: string;
  readonly type: SettingType;
  readonly description: string;
  /** Text, converted like any other value but never expanded. */
  readonly default?: string | undefined;
  /** Lets the setting be missing, in which case it is undefined. */
  readonly optional?: boolean;
  /** Keeps the value out of messages and listings. Default: whether the key looks secret. */
  readonly secret?: boolean;
}

/** The fields of a settings class, by the property that each becomes. */
export type Fields = Readonly<Record<string, Field>>;

type IfOptional<Declared extends Field> = 'optional' extends keyof Declared
  ? Declared['optional'] extends false
    ? never
    : undefined
  : never;

/** The converted values of those fields. */
export type ValuesOf<Declared extends Fields> = {
  readonly [Name in keyof Declared]:
    NonNullable<z.output<Declared[Name]['type']>> | IfOptional<Declared[Name]>;
};
