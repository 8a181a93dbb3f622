import { ConfigError } from '../config-error.js';

export interface Entry {
  readonly value: string;
  /** Where a person would go to change it: a file and line, a variable or a flag. */
  readonly origin: string;
  /** Why the value could not be read, which is an error once somebody asks for it. */
  readonly unreadable?: string;
}

export interface Source {
  readonly kind: 'flags' | 'environment' | 'secrets' | 'file' | 'own';
  readonly name: string;
  /** The highest wins. */
  readonly ordinal: number;
  /** Whether `SERVER_PORT` here answers for `server.port`. */
  readonly acceptsVariableNames: boolean;
  readonly entries: {
    get(name: string): Entry | undefined;
    keys(): Iterable<string>;
  };
}

export const PROFILE_KEY = 'mp.config.profile';
export const ORDINALS = { flags: 400, environment: 300, secrets: 250, locations: 200, files: 100 };
export const ORDINAL_KEY = 'config_ordinal';

function withUnderscores(key: string): string {
  return key.replace(/\W/g, '_');
}

export function variableName(key: string): string {
  return withUnderscores(key).toUpperCase();
}

export function entryIn({ entries, acceptsVariableNames }: Source, key: string): Entry | undefined {
  const exact = entries.get(key);
  if (exact || !acceptsVariableNames) return exact;
  return entries.get(withUnderscores(key)) ?? entries.get(variableName(key));
}

/** Strongest first. Of two sources with one ordinal, the later in `sources` is the stronger. */
export function byStrength(sources: readonly Source[]): Source[] {
  return sources.toReversed().sort((a, b) => b.ordinal - a.ordinal);
}

/** Lets a source choose its own place with `config_ordinal`. */
export function withOwnOrdinal<Kind extends Source>(source: Kind): Kind {
  const entry = entryIn(source, ORDINAL_KEY);
  if (!entry?.value) return source;
  if (/^\s*[+-]?\d+\s*$/.test(entry.value)) return { ...source, ordinal: Number(entry.value) };
  throw new ConfigError([
    { key: ORDINAL_KEY, source: entry.origin, rule: 'must be a whole number' },
  ]);
}
