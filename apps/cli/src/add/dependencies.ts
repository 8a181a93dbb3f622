import { StartupError } from 'bookend/platform';
import { NEST_VERSIONS, needsOf, SHARED, withUsed } from '../libraries/catalogue.js';
import { ownPackage, type Ranges } from '../own-package.js';
import type { Project } from './project.js';

export interface Dependencies {
  /** What the project must depend on beside Bookend, and does not yet. */
  readonly missing: Ranges;
  readonly notes: readonly string[];
}

/** For ranges of the form `^1.2.3 || ^2.0.0`, which is all that the catalogue has. */
function satisfies(version: string, range: string): boolean {
  const numbers = (text: string): number[] => (text.match(/\d+/g) ?? []).map(Number);
  const [major, minor = 0, patch = 0] = numbers(version);
  return range.split('||').some((option) => {
    const [leastMajor, leastMinor = 0, leastPatch = 0] = numbers(option);
    if (major !== leastMajor) return false;
    return minor === leastMinor ? patch >= leastPatch : minor > leastMinor && major !== 0;
  });
}

function nestMajor(project: Project): number {
  if (project.range('@nestjs/core') === undefined) {
    throw new StartupError(
      `The package in ${project.folder} does not depend on @nestjs/core. Run this in a Nest ` +
        "project; in a workspace, that is the folder of the app's own package.json.",
    );
  }
  const version = project.version('@nestjs/core');
  if (version === undefined) {
    throw new StartupError(
      "Install the project's dependencies first, to show its version of Nest.",
    );
  }
  if (!satisfies(version, NEST_VERSIONS)) {
    throw new StartupError(`This project has Nest ${version}, and Bookend needs ${NEST_VERSIONS}.`);
  }
  return Number.parseInt(version, 10);
}

function refuseClashes(project: Project, shared: [string, string][]): void {
  const clashes = shared.flatMap(([name, range]) => {
    const version = project.version(name);
    const fits = version === undefined || satisfies(version, range);
    return fits ? [] : [`  ${name} is ${version}, and must be ${range}`];
  });
  if (clashes.length === 0) return;
  const heading = 'Bookend must share these with your app. Upgrade them, then run this again:';
  throw new StartupError([heading, ...clashes].join('\n'));
}

/** Nothing that the project already asks for is changed: a version that cannot work is refused. */
export function dependenciesFor(project: Project, libraries: readonly string[]): Dependencies {
  const nest = nestMajor(project);
  const packages = needsOf(libraries, 'packages');
  const shared = Object.entries(SHARED).filter(([name]) => packages.includes(name));
  refuseClashes(project, shared);

  const wanted = shared.map(([name]) => name);
  const notes: string[] = [];
  // The app writes its contracts with zod, so it imports that itself.
  if (withUsed(libraries).includes('rest-client')) {
    wanted.push('zod');
    const [version, range = ''] = [project.version('zod'), ownPackage.dependencies.zod];
    if (version !== undefined && !satisfies(version, range)) {
      notes.push(
        `Your zod ${version} stays as it is, but a contract needs zod ${range}. Upgrade it, or ` +
          `install "zod4@npm:zod@${range}" beside it and write contracts with that.`,
      );
    }
  }
  const rangeOf = (name: string): string =>
    SHARED[name] === NEST_VERSIONS ? `^${nest}.0.0` : (ownPackage.dependencies[name] ?? '*');
  const missing = wanted.filter((name) => project.range(name) === undefined);
  return { missing: Object.fromEntries(missing.map((name) => [name, rangeOf(name)])), notes };
}
