import { type Entry, ORDINALS, type Source, withOwnOrdinal } from './source.js';

export type Environment = Readonly<Record<string, string | undefined>>;

/** `-Dkey=value`, as in Java: the last of a key wins, and a bare `-Dkey` is empty. */
export function flagSource(argv: readonly string[]): Source {
  const entries = new Map<string, Entry>();
  for (const argument of argv) {
    const [, key, value = ''] = /^-D([^=]+)(?:=(.*))?$/s.exec(argument) ?? [];
    if (key !== undefined) entries.set(key, { value, origin: `flag -D${key}` });
  }
  return withOwnOrdinal({
    kind: 'flags',
    name: 'flags',
    ordinal: ORDINALS.flags,
    acceptsVariableNames: false,
    entries,
  });
}

/** A view of `env`, not a copy: a variable is looked up afresh each time. */
export function environmentSource(env: Environment): Source {
  return withOwnOrdinal({
    kind: 'environment',
    name: 'environment',
    ordinal: ORDINALS.environment,
    acceptsVariableNames: true,
    entries: {
      keys: () => Object.keys(env),
      get(name) {
        const value = env[name];
        return typeof value === 'string' ? { value, origin: `variable ${name}` } : undefined;
      },
    },
  });
}
