import type { DynamicModule, ForwardReference, Type } from '@nestjs/common';
import { ConfigSettings } from './config-settings.js';
import { looksSecret } from './masking.js';
import { DEFINITION, isSettingsClass, type SettingsClass } from './settings.js';

/** One setting as its module declares it. */
export interface Declaration {
  /** May hold placeholders, as in `health.checks.<name>.url`. */
  readonly key: string;
  readonly default: string | undefined;
  readonly description: string;
  readonly optional: boolean;
  readonly secret: boolean;
}

/**
 * The settings classes of a module and of all that it imports, found without creating an app.
 * A module imported as a promise is not searched; its settings are checked when Nest starts.
 *
 * @example
 * checkSettings(loadConfig(), declaredSettings(AppModule));
 */
export function declaredSettings(root: Type | DynamicModule): SettingsClass[] {
  const found = new Set<SettingsClass>([ConfigSettings]);
  // A set's iterator also visits what is added on the way, and nothing twice.
  const modules = new Set<unknown>([root]);
  for (const module of modules) {
    const { imports = [], providers = [] } = metadataOf(module);
    for (const imported of imports) modules.add(imported);
    for (const provider of providers) {
      const token = (provider as { provide?: unknown } | undefined)?.provide;
      if (isSettingsClass(token)) found.add(token);
    }
  }
  return [...found];
}

function metadataOf(module: unknown): { imports?: unknown[]; providers?: unknown[] } {
  if (typeof module === 'function') {
    return {
      imports: Reflect.getMetadata('imports', module),
      providers: Reflect.getMetadata('providers', module),
    };
  }
  const reference = (module ?? {}) as Partial<DynamicModule & ForwardReference<() => unknown>>;
  if (reference.forwardRef) return { imports: [reference.forwardRef()] };
  return {
    imports: [reference.module, ...(reference.imports ?? [])],
    providers: reference.providers,
  };
}

/**
 * What the classes declare, once for each key: for documentation, and for tests of it.
 *
 * @example
 * console.table(declarationsOf(declaredSettings(AppModule)), ['key', 'default', 'description']);
 */
export function declarationsOf(declared: readonly SettingsClass[]): Declaration[] {
  const fields = declared.flatMap((Settings) => Settings[DEFINITION].fields);
  return [...new Map(fields.map((field) => [field.key, field])).values()].map((field) => ({
    key: field.key,
    default: field.default,
    description: field.description,
    optional: field.optional ?? false,
    secret: field.secret ?? looksSecret(field.key),
  }));
}
