import { lstatSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../support/environment.js';
import { readJson, run } from './npm.js';

const FIXTURE = join(import.meta.dirname, 'nest-app');
const FROM_SUPPORT = ['collector.ts', 'http.ts'];

/** Version 12 would otherwise add a client of a hosted monitoring service. */
const NEST_NEW = {
  11: 'npx --yes @nestjs/cli@11 new',
  12: '"$ROOT/node_modules/.bin/nest" new --no-observe --skip-skills',
};

/** Makes `parent/app` with the real `nest new`, and installs it. */
export async function nestNew(parent: string, nest: 11 | 12): Promise<void> {
  await run(parent, `${NEST_NEW[nest]} app -p npm --skip-git --skip-install`, { ROOT });
  await run(join(parent, 'app'), 'npm install --ignore-scripts');
}

/** The lockfile's entries, by their folder. */
export function installed(project: string): Map<string, any> {
  return new Map(Object.entries(readJson(project, 'package-lock.json').packages));
}

/** What a folder takes on disk. */
export function megabytes(folder: string): number {
  const paths = readdirSync(folder, { recursive: true, encoding: 'utf8' });
  return paths.reduce((sum, path) => sum + lstatSync(join(folder, path)).blocks * 512, 0) / 1e6;
}

/** Puts the lines that `bookend add` printed into the app's module, but for those that match. */
export function followInstructions(project: string, printed: string, except = /^$/): void {
  const lines = (pattern: RegExp) => printed.match(pattern)!.filter((it) => !except.test(it));
  const file = join(project, 'src/app.module.ts');
  const modules = lines(/^ {6}\w+Module\b.*,$/gm).join('');
  const source = readFileSync(file, 'utf8').replace('imports: [', `imports: [${modules}`);
  writeFileSync(file, [...lines(/^ {2}import .* from 'bookend\/.*$/gm), source].join('\n'));
}

/** Adds the sources and tests of nest-app. Jest finds a TypeScript file only without `.js`. */
export function copyFixture(project: string): void {
  const extension = readJson(project, 'package.json').type === 'module' ? '.js' : '';
  const copy = (from: string, to: string) => {
    const text = readFileSync(from, 'utf8');
    const local = text.replace(/from '\.[\w./]*\/([\w.-]+)\.js'/g, `from './$1${extension}'`);
    writeFileSync(join(project, to), local);
  };
  for (const path of readdirSync(FIXTURE, { recursive: true, encoding: 'utf8' })) {
    if (lstatSync(join(FIXTURE, path)).isFile()) copy(join(FIXTURE, path), path);
  }
  for (const name of FROM_SUPPORT) copy(join(ROOT, 'test/support', name), join('test', name));
}
