import { spawnSync } from 'node:child_process';
import { mkdirSync, readdirSync } from 'node:fs';
import { resolve } from 'node:path';
import { packagePath, StartupError } from 'bookend/platform';
import { ownPackage } from '../own-package.js';

/**
 * Packs the running copy of Bookend into the project, and returns the dependency on it. A version
 * range would fetch a stranger's package, and a path outside would not reach a Docker build.
 */
export function vendorBookend(project: string): string {
  const vendor = resolve(project, 'vendor');
  mkdirSync(vendor);
  // Through a shell, which Windows needs for npm; so the path goes by the environment, unquoted.
  const { status, stderr } = spawnSync('npm pack --ignore-scripts --loglevel=error', {
    shell: true,
    cwd: packagePath(),
    env: { ...process.env, npm_config_pack_destination: vendor },
    encoding: 'utf8',
  });
  const [tarball] = readdirSync(vendor);
  if (status !== 0 || !tarball) throw new StartupError(`npm pack failed: ${stderr.trim()}`);
  return `file:vendor/${tarball}`;
}

/** Bookend's own ranges, so that npm gives both the same copy of each. */
function rangesOf(...names: string[]): Record<string, string | undefined> {
  const { dependencies, peerDependencies, devDependencies } = ownPackage;
  const ranges = { ...devDependencies, ...dependencies, ...peerDependencies };
  return Object.fromEntries(names.map((name) => [name, ranges[name]]));
}

export function starterPackage(name: string, bookend: string): string {
  const packageJson = {
    name,
    version: '0.1.0',
    private: true,
    type: 'module',
    engines: ownPackage.engines,
    scripts: {
      prebuild: `node -e "fs.rmSync('dist', { recursive: true, force: true })"`,
      build: 'tsc',
      prestart: 'npm run --silent build',
      start: 'node dist/src/main.js -Dmp.config.profile=dev',
      pretest: 'npm run --silent build',
      test: 'node --test dist/test/*.test.js',
    },
    // Only book-store uses sqlite3, which can take minutes to compile. Scarf reports installs.
    allowScripts: { sqlite3: false, '@scarf/scarf': false, [bookend]: false },
    dependencies: { ...rangesOf('@nestjs/common', '@nestjs/core'), bookend, ...rangesOf('zod') },
    devDependencies: rangesOf('@types/node', 'typescript'),
  };
  return `${JSON.stringify(packageJson, null, 2)}\n`;
}
