import { Config } from './config.js';
import { Resolver } from './resolver.js';
import { type Environment, environmentSource, flagSource } from './sources/process-sources.js';
import { types } from './types.js';

export interface LoadOptions {
  files?: readonly string[];
  env?: Environment;
  argv?: readonly string[];
}

export function loadConfig({ env = process.env, argv = process.argv }: LoadOptions = {}): Config {
  const sources = [environmentSource(env), flagSource(argv)];
  const lookup = { key: 'mp.config.profile', type: types.string, optional: true };
  return new Config(new Resolver(sources, new Resolver(sources).read<string>(lookup)));
}
