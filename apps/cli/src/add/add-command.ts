import { spawnSync } from 'node:child_process';
import { resolve } from 'node:path';
import { StartupError } from 'bookend/platform';
import { Argument, Command } from 'commander';
import { packLibraries, vendoredPath } from '../libraries/pack-libraries.js';
import { ownPackage, type Ranges } from '../own-package.js';
import { dependenciesFor } from './dependencies.js';
import { applyAndInstall, installerOf } from './install.js';
import { instructions, USAGE } from './instructions.js';
import { type Manifest, Project } from './project.js';

interface Options {
  readonly project: string;
  readonly replace?: boolean;
  readonly skipInstall?: boolean;
}

const CHOICES = Object.keys(USAGE);

/** Those asked for now, and those that the project has from earlier runs. */
function librariesOf(project: Project, asked: string[]): string[] {
  const earlier = project.manifest.bookend?.libraries ?? [];
  if (!Array.isArray(earlier) || !earlier.every((name) => CHOICES.includes(name))) {
    throw new StartupError(
      `In package.json, bookend.libraries must be a list drawn from ${CHOICES.join(', ')}.`,
    );
  }
  const libraries = [...new Set<string>([...earlier, ...asked])].sort();
  if (libraries.length > 0) return libraries;
  throw new StartupError(`Name the libraries to add. Choose from ${CHOICES.join(', ')}.`);
}

function refuseOtherBookend(project: Project): void {
  const range = project.ownRange('bookend');
  if (range === undefined || vendoredPath(range)) return;
  throw new StartupError(
    `This project depends on another "bookend" (${range}). If that is the full package, it has ` +
      'every library already. To swap it for the libraries alone, name each one that the project ' +
      'imports, and add --replace.',
  );
}

function withDependencies(manifest: Manifest, added: Ranges): Manifest {
  const sorted = Object.entries({ ...manifest.dependencies, ...added }).sort(([a], [b]) =>
    a.localeCompare(b, 'en'),
  );
  const withoutBookend = (ranges?: Ranges): Ranges | undefined =>
    ranges && Object.fromEntries(Object.entries(ranges).filter(([name]) => name !== 'bookend'));
  return {
    dependencies: Object.fromEntries(sorted),
    devDependencies: withoutBookend(manifest.devDependencies),
    optionalDependencies: withoutBookend(manifest.optionalDependencies),
  };
}

function keepingAdvice(project: Project, path: string): string {
  const isIgnored = spawnSync('git', ['check-ignore', path], { cwd: project.folder }).status === 0;
  return (
    `Commit ${path}. A Dockerfile needs "COPY vendor vendor" before it installs.` +
    (isIgnored
      ? '\nGit ignores that file here: change .gitignore, or a fresh clone cannot install.'
      : '')
  );
}

function addLibraries(asked: string[], options: Options): void {
  const project = new Project(resolve(options.project));
  if (!options.replace) refuseOtherBookend(project);
  const libraries = librariesOf(project, asked);
  const { missing, notes } = dependenciesFor(project, libraries);
  const installer = options.skipInstall ? undefined : installerOf(project);

  const { path, content } = packLibraries(libraries);
  const manifest = project.manifestWith({
    ...withDependencies(project.manifest, { ...missing, bookend: `file:${path}` }),
    bookend: { libraries },
  });
  const changes = new Map<string, string | Buffer | null>()
    .set(vendoredPath(project.ownRange('bookend')) ?? path, null)
    .set(path, content)
    .set('package.json', manifest);
  applyAndInstall(project, changes, installer);

  const added = Object.keys(missing).join(', ');
  const paragraphs = [
    `This project has Bookend ${ownPackage.version}, with ${libraries.join(', ')}.` +
      (added ? ` It also depends on ${added}.` : ''),
    keepingAdvice(project, path),
    ...(installer ? [] : ['Nothing is installed yet: run your package manager.']),
    ...notes,
    ...(asked.length > 0 ? [instructions(asked)] : []),
  ];
  console.log(`\n${paragraphs.join('\n\n')}`);
}

export function addCommand(): Command {
  const libraries = new Argument('[library...]', 'with none, updates those that the project has');
  return new Command('add')
    .description('add libraries to an existing Nest project, with just what they need')
    .addArgument(libraries.choices(CHOICES))
    .option('--project <folder>', "the folder of the project's package.json", '.')
    .option('--replace', 'swap the full bookend package for these libraries')
    .option('--skip-install', 'write vendor and package.json, and leave the install to you')
    .action(addLibraries);
}
