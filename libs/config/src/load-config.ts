import { ConfigError, mapTogether } from './config-error.js';
import { OWN_FIELDS } from './config-settings.js';
import { Config, resolverOf } from './config.js';
import { Resolver } from './resolver.js';
import { type FileSource, fileSource, withOverlay } from './sources/file-source.js';
import {
  type AsyncConfigSource,
  type ConfigSource,
  fetched,
  ownSource,
} from './sources/own-source.js';
import { type Environment, environmentSource, flagSource } from './sources/process-sources.js';
import { secretsSource } from './sources/secrets-source.js';
import { entryIn, ORDINALS, type Source } from './sources/source.js';

/** What `loadConfig` reads. */
export interface LoadOptions {
  /**
   * The app's own `.properties`, YAML or `.env` files. A later one overrides an earlier one. Each
   * must exist, unless it is written as `optional:<path>`. Default: none.
   */
  files?: readonly string[];
  /** Further sources of the app's own. Default: none. */
  sources?: readonly ConfigSource[];
  /** Default: `process.env`. */
  env?: Environment;
  /** Only `-Dkey=value` arguments are read. Default: `process.argv`. */
  argv?: readonly string[];
}

/** What `loadConfigAsync` reads. */
export interface AsyncLoadOptions extends Omit<LoadOptions, 'sources'> {
  /** Further sources of the app's own, which are fetched one after another. Default: none. */
  sources?: readonly (ConfigSource | AsyncConfigSource)[];
}

/**
 * Reads every source. Throws `ConfigError` if a file is missing or malformed.
 *
 * @example
 * const config = loadConfig({ files: ['app.properties', 'optional:.env'] });
 * const port = config.get('server.port', types.port);
 */
export function loadConfig(options: LoadOptions = {}): Config {
  const { files = [], sources = [], env = process.env, argv = process.argv } = options;
  const others = [...mapTogether(sources, ownSource), environmentSource(env), flagSource(argv)];
  const profileIn = (bases: FileSource[]): string | undefined =>
    new Resolver([...bases, ...others]).read(OWN_FIELDS.profile);
  const resolverOver = (bases: FileSource[], secrets: Source[] = []): Resolver => {
    const profile = profileIn(bases);
    const layers = mapTogether(bases, (base) => withOverlay(base, profile)).flat();
    return new Resolver([...layers, ...secrets, ...others], profile);
  };

  // Each step may say where the next one is to look.
  const own = mapTogether(files, (path) => fileSource(path, ORDINALS.files));
  const locations = resolverOver(own).read(OWN_FIELDS.locations) ?? [];
  const bases = [...own, ...mapTogether(locations, locatedSource)];
  const folders = resolverOver(bases).read(OWN_FIELDS.secrets) ?? [];
  return new Config(resolverOver(bases, mapTogether(folders, secretsSource)));
}

/**
 * `loadConfig` for sources that must be fetched. Rejects with `ConfigError` if one fails or hangs.
 *
 * @example
 * const config = await loadConfigAsync({
 *   sources: [
 *     { name: 'vault', ordinal: 275, secret: true, load: (known) => read(known.get('vault.url')) },
 *   ],
 * });
 */
export async function loadConfigAsync(options: AsyncLoadOptions = {}): Promise<Config> {
  const sources: ConfigSource[] = [];
  let config = loadConfig({ ...options, sources });
  for (const source of options.sources ?? []) {
    sources.push('load' in source ? await fetched(source, config) : source);
    const earlier = resolverOf(config);
    config = loadConfig({ ...options, sources });
    resolverOf(config).learnFrom(earlier);
  }
  return config;
}

function locatedSource(path: string): FileSource {
  const source = fileSource(path, ORDINALS.locations);
  const { key } = OWN_FIELDS.locations;
  const nested = entryIn(source, key);
  if (!nested) return source;
  const rule = 'has no effect in a file that it names; list all the files in one place';
  throw new ConfigError([{ key, source: nested.origin, rule }]);
}
