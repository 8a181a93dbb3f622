import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import type { Release } from '../../bench/support/release.js';
import { booksAt } from './book-store.js';
import { freePort, lacks, ROOT } from './environment.js';
import { type Env, launch, waitUntilUp } from './processes.js';

/** The commit of version 0.1.0. */
export const PREVIOUS_RELEASE = '88c3d8c';

export function lacksCommit(commit: string): boolean {
  const { status } = spawnSync('git', ['cat-file', '-e', `${commit}^{commit}`], { cwd: ROOT });
  return lacks(status === 0, `the commit ${commit}, which "git fetch --unshallow" brings`);
}

/** Like `startBookStore`, from the build of another commit. Hold it with `await using`. */
export async function startBookStoreOf({ root }: Release, databaseUrl: string, env: Env = {}) {
  const port = await freePort();
  const running = launch(process.execPath, [join(root, 'dist/apps/book-store/src/main.js')], {
    cwd: root,
    env: { MP_CONFIG_PROFILE: 'dev', SERVER_PORT: `${port}`, DATABASE_URL: databaseUrl, ...env },
  });
  const url = `http://127.0.0.1:${port}`;
  await waitUntilUp(running, `${url}/health/ready`);
  return { ...running, port, url, ...booksAt(url) };
}
