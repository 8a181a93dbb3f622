import { ConfigError, mapTogether } from './config-error.js';
import { OWN_FIELDS } from './config-settings.js';
import { Config } from './config.js';
import { Resolver } from './resolver.js';
import { type FileSource, fileSource, withOverlay } from './sources/file-source.js';
import { type Environment, environmentSource, flagSource } from './sources/process-sources.js';
import { secretsSource } from './sources/secrets-source.js';
import { entryIn, ORDINALS, type Source } from './sources/source.js';

export interface LoadOptions {
  /** The app's own `.properties`, YAML or `.env` files. A later one overrides an earlier one. */
  files?: readonly string[];
  /** Default: `process.env`. */
  env?: Environment;
  /** Only `-Dkey=value` arguments are read. Default: `process.argv`. */
  argv?: readonly string[];
}

/** Reads every source. Throws `ConfigError` if a file is missing or malformed. */
export function loadConfig(options: LoadOptions = {}): Config {
  const { files = [], env = process.env, argv = process.argv } = options;
  const fromProcess = [environmentSource(env), flagSource(argv)];
  const profileIn = (bases: FileSource[]): string | undefined =>
    new Resolver([...bases, ...fromProcess]).read(OWN_FIELDS.profile);
  const resolverOver = (bases: FileSource[], secrets: Source[] = []): Resolver => {
    const profile = profileIn(bases);
    const layers = mapTogether(bases, (base) => withOverlay(base, profile)).flat();
    return new Resolver([...layers, ...secrets, ...fromProcess], profile);
  };

  // Each step may say where the next one is to look.
  const own = mapTogether(files, (path) => fileSource(path, ORDINALS.files));
  const locations = resolverOver(own).read(OWN_FIELDS.locations) ?? [];
  const bases = [...own, ...mapTogether(locations, locatedSource)];
  const folders = resolverOver(bases).read(OWN_FIELDS.secrets) ?? [];
  return new Config(resolverOver(bases, mapTogether(folders, secretsSource)));
}

function locatedSource(path: string): FileSource {
  const source = fileSource(path, ORDINALS.locations);
  const { key } = OWN_FIELDS.locations;
  const nested = entryIn(source, key);
  if (!nested) return source;
  const rule = 'has no effect in a file that it names; list all the files in one place';
  throw new ConfigError([{ key, source: nested.origin, rule }]);
}
