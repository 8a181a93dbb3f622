import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { StartupError } from 'bookend/platform';
import type { Project } from './project.js';

/** New content by path in the project. Null deletes the file. */
export type Changes = ReadonlyMap<string, string | Buffer | null>;

/** Each command may change the lockfile, which pnpm and Yarn otherwise refuse to do in CI. */
const MANAGERS = [
  { name: 'pnpm', lockfiles: ['pnpm-lock.yaml'], command: 'pnpm install --no-frozen-lockfile' },
  { name: 'yarn', lockfiles: ['yarn.lock'], command: 'yarn install' },
  { name: 'bun', lockfiles: ['bun.lock', 'bun.lockb'] },
  { name: 'npm', lockfiles: ['package-lock.json', 'npm-shrinkwrap.json'], command: 'npm install' },
];

function managerIn({ folder, manifest }: Project['homes'][number]): string | undefined {
  const has = (file: string): boolean => existsSync(join(folder, file));
  return (
    manifest?.packageManager?.split('@')[0] ??
    MANAGERS.find(({ lockfiles }) => lockfiles.some(has))?.name ??
    (has('pnpm-workspace.yaml') ? 'pnpm' : undefined)
  );
}

export interface Installer {
  readonly command: string;
  readonly cwd: string;
}

/** The project's own package manager. Yarn 1 finds a member's tarball only from the workspace's root. */
export function installerOf(project: Project): Installer {
  const home = project.homes.find(managerIn);
  const name = (home && managerIn(home)) ?? 'npm';
  const command = MANAGERS.find((it) => it.name === name)?.command;
  if (command) return { command, cwd: (home ?? project).folder };
  throw new StartupError(`This project uses ${name}. Add --skip-install, then install with that.`);
}

function write(file: string, content: string | Buffer | null): void {
  if (content === null) return rmSync(file, { force: true });
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, content);
}

/** Returns a function that puts these files back as they are, and removes the folders if new. */
function remember(files: string[], folders: string[]): () => void {
  const contents = files.map((it) => [it, existsSync(it) ? readFileSync(it) : null] as const);
  const absent = folders.filter((it) => !existsSync(it));
  return () => {
    for (const [file, content] of contents) write(file, content);
    for (const folder of absent) rmSync(folder, { recursive: true, force: true });
  };
}

function succeeds({ command, cwd }: Installer): boolean {
  const env = { ...process.env, YARN_ENABLE_IMMUTABLE_INSTALLS: 'false' };
  return spawnSync(command, { shell: true, cwd, env, stdio: 'inherit' }).status === 0;
}

/** Makes the changes and runs the installer, if any. When either fails, the changes are undone. */
export function applyAndInstall(project: Project, changes: Changes, installer?: Installer): void {
  const inHomes = (paths: string[]): string[] =>
    project.homes.flatMap(({ folder }) => paths.map((path) => join(folder, path)));
  const restore = remember(
    [
      ...[...changes.keys()].map((path) => join(project.folder, path)),
      ...inHomes(MANAGERS.flatMap(({ lockfiles }) => lockfiles)),
    ],
    inHomes(['vendor', 'node_modules']),
  );
  const installed = (): string =>
    inHomes(['node_modules/bookend/package.json'])
      .map((file) => existsSync(file) && readFileSync(file, 'utf8'))
      .join();
  const before = installed();

  // Ctrl-C ends the package manager, and this process lives on to undo the changes.
  process.once('SIGINT', () => {});
  try {
    for (const [path, content] of changes) write(join(project.folder, path), content);
    if (installer && !succeeds(installer)) throw new Error(`"${installer.command}" failed`);
  } catch (error) {
    restore();
    // An install that fails late, as in a script of the project's, has changed node_modules.
    if (installer && installed() !== before && inHomes(['node_modules']).some(existsSync)) {
      succeeds(installer);
      restore();
    }
    throw new StartupError(`${(error as Error).message}. The project's files are as they were.`);
  }
}
