import { execFile } from 'node:child_process';
import { mkdtemp, rm, symlink } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { packagePath } from 'bookend/platform';

export interface Release extends AsyncDisposable {
  /** Its checkout, with `dist` built. */
  readonly root: string;
}

/** Builds an earlier commit in a temporary folder, on this clone's packages. Hold it with `await using`. */
export async function buildRelease(commit: string): Promise<Release> {
  const root = await mkdtemp(join(tmpdir(), 'bookend-release-'));
  const remove = (): Promise<void> => rm(root, { recursive: true });
  const run = promisify(execFile);
  try {
    const archive = join(root, 'sources.tar');
    await run('git', ['archive', '--output', archive, commit], { cwd: packagePath('.') });
    await run('tar', ['-xf', archive], { cwd: root });
    await symlink(packagePath('node_modules'), join(root, 'node_modules'));
    const tsc = packagePath('node_modules/typescript/bin/tsc');
    const flags = ['--noCheck', '--declaration', 'false'];
    await run(process.execPath, [tsc, '-p', 'tsconfig.build.json', ...flags], { cwd: root });
    return { root, [Symbol.asyncDispose]: remove };
  } catch (error) {
    await remove();
    throw error;
  }
}
