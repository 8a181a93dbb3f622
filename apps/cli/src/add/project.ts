import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { StartupError } from 'bookend/platform';
import type { Ranges } from '../own-package.js';

export interface Manifest {
  readonly version?: string;
  readonly packageManager?: string;
  readonly workspaces?: unknown;
  readonly dependencies?: Ranges;
  readonly devDependencies?: Ranges;
  readonly optionalDependencies?: Ranges;
  readonly peerDependencies?: Ranges;
  /** What `bookend add` has been asked for so far. */
  readonly bookend?: { readonly libraries?: readonly string[] };
}

function readManifest(folder: string): Manifest | undefined {
  const file = join(folder, 'package.json');
  if (!existsSync(file)) return undefined;
  try {
    return JSON.parse(readFileSync(file, 'utf8').trim()) as Manifest;
  } catch (error) {
    throw new StartupError(`Cannot read ${file}: ${(error as Error).message}`);
  }
}

function upFrom(folder: string): string[] {
  return dirname(folder) === folder ? [folder] : [folder, ...upFrom(dirname(folder))];
}

function rangeIn(manifest: Manifest | undefined, name: string): string | undefined {
  return (
    manifest?.dependencies?.[name] ??
    manifest?.devDependencies?.[name] ??
    manifest?.optionalDependencies?.[name] ??
    manifest?.peerDependencies?.[name]
  );
}

function isWorkspaceRoot(folder: string): boolean {
  return existsSync(join(folder, 'pnpm-workspace.yaml')) || !!readManifest(folder)?.workspaces;
}

/** The user's project, as it was before the command changed anything. */
export class Project {
  readonly manifest: Manifest;
  /** Its own folder, then the root of its workspace if that is another. */
  readonly homes: readonly { readonly folder: string; readonly manifest?: Manifest }[];

  constructor(readonly folder: string) {
    const manifest = readManifest(folder);
    if (!manifest) {
      throw new StartupError(
        `There is no package.json in ${folder}. Run this in your Nest project, or name it with ` +
          '--project. For a new project, use "bookend new".',
      );
    }
    this.manifest = manifest;
    const folders = new Set([folder, upFrom(folder).find(isWorkspaceRoot) ?? folder]);
    this.homes = [...folders].map((it) => ({ folder: it, manifest: readManifest(it) }));
  }

  /** What this package itself asks for. */
  ownRange(name: string): string | undefined {
    return rangeIn(this.manifest, name);
  }

  /** What it asks for, or else gets from the root of its workspace. */
  range(name: string): string | undefined {
    return this.homes.map(({ manifest }) => rangeIn(manifest, name)).find((it) => it !== undefined);
  }

  /** The version in use of a package that it asks for; before an install, the least that it takes. */
  version(name: string): string | undefined {
    const range = this.range(name);
    if (range === undefined) return undefined;
    const installed = this.homes
      .map(({ folder }) => readManifest(join(folder, 'node_modules', name)))
      .find(Boolean);
    return installed?.version ?? /^(?:\^|~|>?=)?\s*(\d+(?:\.\d+){0,2})/.exec(range)?.[1];
  }

  /** The text of its package.json with these fields replaced, in the file's own layout. */
  manifestWith(changes: Manifest): string {
    const text = readFileSync(join(this.folder, 'package.json'), 'utf8');
    const indent = /^[ \t]+(?=")/m.exec(text)?.[0] ?? '  ';
    const json = `${JSON.stringify({ ...this.manifest, ...changes }, null, indent)}\n`;
    return text.includes('\r\n') ? json.replaceAll('\n', '\r\n') : json;
  }
}
