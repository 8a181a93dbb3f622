import { ConfigError } from '../config-error.js';
import type { Config } from '../config.js';
import { hideCredentials } from '../masking.js';
import { type Entry, ORDINALS, type Source, withOwnOrdinal } from './source.js';

type Value = string | number | boolean | null | undefined;

/** Values by key, spelled `db.url` or `DB_URL`. Null and undefined leave a key unset. */
export type SourceValues = Readonly<Record<string, Value>> | ReadonlyMap<string, Value>;

/** A source of the app's own, whose values are at hand. */
export interface ConfigSource {
  /** Names the source in errors, listings and `ConfigValue.sourceName`. */
  readonly name: string;
  /** The highest wins; the environment has 300. Default: 100, just above the app's files. */
  readonly ordinal?: number;
  /** Masks every value, and takes each literally, as in a secrets folder. Default: false. */
  readonly secret?: boolean;
  /** Not copied, so `Config.get` sees a later change. */
  readonly values: SourceValues;
}

/** A source of the app's own, whose values are fetched once, at start-up. */
export interface AsyncConfigSource extends Omit<ConfigSource, 'values'> {
  /** How long `load` may take, in milliseconds. Default: 30,000. */
  readonly timeout?: number;
  /** `config` has the built-in sources and those listed earlier. `signal` aborts at the timeout. */
  load(config: Config, signal: AbortSignal): SourceValues | Promise<SourceValues>;
}

const DEFAULT_TIMEOUT = 30_000;

export function ownSource(source: ConfigSource): Source {
  const { name, ordinal = ORDINALS.files, secret, values } = source;
  if (!name) throw new ConfigError([{ source: 'sources', rule: 'each source needs a name' }]);
  if ('load' in source && !values) throw refusal(name, 'must be fetched; use loadConfigAsync');
  if (!Number.isInteger(ordinal)) throw refusal(name, 'its ordinal must be a whole number');
  if (Object(values) !== values || Array.isArray(values) || values instanceof Promise) {
    throw refusal(name, 'must give an object or a Map of values');
  }
  const entries = entriesOf(values, `source ${name}`);
  const problems = [...entries.keys()].flatMap((key) => {
    const entry = entries.get(key);
    return entry?.unreadable ? { key, source: entry.origin, rule: entry.unreadable } : [];
  });
  if (problems.length > 0) throw new ConfigError(problems);
  const kind = secret ? 'secrets' : 'own';
  return withOwnOrdinal({ kind, name, ordinal, acceptsVariableNames: true, entries });
}

function entriesOf(values: SourceValues, origin: string): Source['entries'] {
  const isMap = (given: object): given is ReadonlyMap<string, Value> => Symbol.iterator in given;
  const valueOf = (key: string): Value =>
    isMap(values) ? values.get(key) : Object.hasOwn(values, key) ? values[key] : undefined;
  function get(key: string): Entry | undefined {
    const value = valueOf(key) ?? undefined;
    if (value === undefined) return undefined;
    if (Object(value) !== value) return { value: String(value), origin };
    const unreadable = 'must be text, a number or a boolean; write nested keys with dots';
    return { value: '', origin, unreadable };
  }
  return {
    get,
    keys: () => (isMap(values) ? [...values.keys()] : Object.keys(values)).filter(get),
  };
}

/** Runs `load` against its deadline. */
export async function fetched(source: AsyncConfigSource, config: Config): Promise<ConfigSource> {
  const { name, ordinal, secret, timeout = DEFAULT_TIMEOUT } = source;
  if (!(timeout >= 1 && timeout < 2 ** 31)) {
    throw refusal(name, 'its timeout must be from 1 ms to 24 days');
  }
  const abort = new AbortController();
  let timer: NodeJS.Timeout | undefined;
  const deadline = new Promise<never>((_, reject) => {
    timer = setTimeout(() => {
      reject(refusal(name, `did not answer within ${timeout} ms`));
      abort.abort();
    }, timeout);
  });
  try {
    const values = await Promise.race([deadline, source.load(config, abort.signal)]);
    return { name, ordinal, secret, values };
  } catch (error) {
    throw error instanceof ConfigError ? error : refusal(name, `failed: ${causeOf(error)}`);
  } finally {
    clearTimeout(timer);
  }
}

function causeOf(error: unknown): string {
  const { name, message = String(error), cause } = Object(error) as Partial<Error>;
  // A parser quotes its input, which here is the secrets themselves.
  if (name === 'SyntaxError') return 'its answer cannot be parsed (SyntaxError)';
  const { code } = Object(cause) as { code?: string };
  return hideCredentials(code ? `${message} (${code})` : message);
}

function refusal(name: string, rule: string): ConfigError {
  return new ConfigError([{ source: `source ${name}`, rule }]);
}
