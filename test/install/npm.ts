import { mkdirSync, readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { ROOT } from '../support/environment.js';
import { type Env, launch, mainOf } from '../support/processes.js';

/** A user's shell: their proxy and registry, but nothing that `npm run` added for this checkout. */
const SHELL: Env = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(([name]) =>
      /^(NPM_CONFIG_|NODE_EXTRA|\w+_proxy$|\w+_PROXY$)/.test(name),
    ),
  ),
  PATH: process.env.PATH?.split(delimiter)
    .filter((folder) => !folder.includes('node_modules'))
    .join(delimiter),
  npm_config_prefer_offline: 'true',
  npm_config_audit: 'false',
  NO_COLOR: '1',
};

/** Other major versions than this checkout's own. */
export const DRIVERS = 'mongodb@7 amqplib@0.10 @redis/client@5';

/** Runs a command line in a folder. Resolves to its output, or fails with it. */
export async function run(folder: string, line: string, env: Env = {}): Promise<string> {
  const running = launch('sh', ['-ec', line], { cwd: folder, env: { ...SHELL, ...env } });
  const code = await running.exited;
  if (code !== 0) throw new Error(`${line} ended with ${code}:\n${running.output()}`);
  return running.output();
}

/** Runs this checkout's `bookend` command in a folder. */
export function bookend(folder: string, args: string, env: Env = {}): Promise<string> {
  return run(folder, `node "$MAIN" ${args}`, { ...env, MAIN: mainOf('cli') });
}

export function subfolder(parent: string, name: string): string {
  mkdirSync(join(parent, name));
  return join(parent, name);
}

export function readJson(...path: string[]) {
  return JSON.parse(readFileSync(join(...path), 'utf8'));
}

/** Skips `prepare`, which may rebuild the dist that other tests are running. */
export async function pack(destination: string): Promise<string> {
  await run(ROOT, 'npm pack --ignore-scripts --pack-destination "$TO"', { TO: destination });
  return join(destination, `bookend-${readJson(ROOT, 'package.json').version}.tgz`);
}

/**
 * The one aid that these installs get. Compiling sqlite3 takes two minutes, so its own install
 * script is offered this checkout's binary in place of a download.
 */
export async function prebuiltSqlite(folder: string): Promise<Env> {
  const sqlite = join(ROOT, 'node_modules/sqlite3');
  const { version, binary } = readJson(sqlite, 'package.json');
  const target = `napi-v${binary.napi_versions.at(-1)}-${process.platform}-${process.arch}`;
  const TO = join(folder, `sqlite3-v${version}-${target}.tar.gz`);
  await run(sqlite, 'tar -czf "$TO" build/Release/node_sqlite3.node', { TO });
  return { npm_config_sqlite3_local_prebuilds: folder };
}
