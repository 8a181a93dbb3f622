import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { StartupError } from 'bookend/platform';
import { ownPackage } from '../own-package.js';
import { writeLightPackage } from './light-package.js';

export interface Tarball {
  /** Where it belongs in a project. */
  readonly path: string;
  readonly content: Buffer;
}

/** The path of the tarball that a dependency names, if `packLibraries` made it. */
export function vendoredPath(dependency: string | undefined): string | undefined {
  return /^file:(?:\.\/)?(vendor\/bookend-libraries-[\w.-]+\.tgz)$/.exec(dependency ?? '')?.[1];
}

/**
 * Packs libraries of the running copy of Bookend, for a project to keep. A version range would
 * fetch a stranger's package, and a path outside the project would not reach a Docker build.
 */
export function packLibraries(libraries: readonly string[]): Tarball {
  const folder = mkdtempSync(join(tmpdir(), 'bookend-'));
  try {
    writeLightPackage(folder, libraries);
    // Through a shell, which Windows needs for npm.
    const { status, stderr } = spawnSync('npm pack --pack-destination=. --loglevel=error', {
      shell: true,
      cwd: folder,
      encoding: 'utf8',
    });
    if (status !== 0) throw new StartupError(`npm pack failed: ${stderr.trim()}`);
    const content = readFileSync(join(folder, `bookend-${ownPackage.version}.tgz`));
    // Lockfiles and caches know a tarball by its path, so other content needs another name.
    const digest = createHash('sha256').update(content).digest('hex').slice(0, 8);
    return { path: `vendor/bookend-libraries-${ownPackage.version}-${digest}.tgz`, content };
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
