import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { onTestFinished } from 'vitest';
import { temporaryFolder } from '../../../test/support/environment.js';
import { ConfigError, loadConfig, type LoadOptions } from './index.js';

/** Writes the files to a folder that lasts for one test, and gives the path of any name in it. */
export function folderWith(files: Record<string, string | Uint8Array>) {
  const folder = temporaryFolder();
  onTestFinished(folder.remove);
  const pathOf = (name: string) => join(folder.path, name);
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(pathOf(name)), { recursive: true });
    writeFileSync(pathOf(name), content);
  }
  return pathOf;
}

/** Sees nothing of this process's own environment and arguments. */
export function load(options: LoadOptions) {
  return loadConfig({ env: {}, argv: [], ...options });
}

export function fromFile(name: string, content: string | Uint8Array, options: LoadOptions = {}) {
  return load({ files: [folderWith({ [name]: content })(name)], ...options });
}

export function fromProperties(content: string, options: LoadOptions = {}) {
  return fromFile('app.properties', content, options);
}

export function failureOf(action: () => unknown): ConfigError {
  try {
    action();
  } catch (error) {
    if (error instanceof ConfigError) return error;
    throw error;
  }
  throw new Error('Nothing was refused');
}
