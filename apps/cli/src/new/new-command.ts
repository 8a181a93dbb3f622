import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { StartupError } from 'bookend/platform';
import { Command, InvalidArgumentError, Option } from 'commander';
import { packLibraries } from '../libraries/pack-libraries.js';
import { LIBRARIES, starterFiles } from './starter-files.js';
import { starterPackage } from './starter-package.js';

const DEFAULT_LIBRARIES = ['config', 'health', 'metrics'];

/** The name serves a folder, a package, an image and a Kubernetes Service, which is strictest. */
function serviceName(text: string): string {
  if (!/^[a-z]([a-z0-9-]{0,61}[a-z0-9])?$/.test(text)) {
    throw new InvalidArgumentError(
      'Use up to 63 lower-case letters, digits and hyphens, with a letter first and no hyphen ' +
        'last, such as order-desk.',
    );
  }
  if (text === 'bookend')
    throw new InvalidArgumentError(
      'A service cannot share that name with the package that it depends on.',
    );
  return text;
}

function libraryList(text: string, earlier: string[]): string[] {
  const names = text.split(',').map((name) => name.trim());
  const unknown = names.find((name) => !LIBRARIES.includes(name));
  if (unknown !== undefined) {
    throw new InvalidArgumentError(
      `There is no library "${unknown}". Choose from ${LIBRARIES.join(', ')}.`,
    );
  }
  return [...new Set(earlier === DEFAULT_LIBRARIES ? names : [...earlier, ...names])];
}

/** Making the folder is the check that it is new, so nothing can come between the two. */
function makeFolder(name: string): void {
  try {
    mkdirSync(name);
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    throw new StartupError(
      code === 'EEXIST'
        ? `./${name} exists already, and was left as it is. Choose another name.`
        : `Cannot make ./${name}: ${message}`,
    );
  }
}

function writeService(name: string, { with: libraries }: { with: string[] }): void {
  makeFolder(name);
  try {
    const tarball = packLibraries(['service', ...libraries]);
    const files = new Map<string, string | Buffer>(starterFiles(name, libraries))
      .set(tarball.path, tarball.content)
      .set('package.json', starterPackage(name, libraries, `file:${tarball.path}`));
    for (const [path, content] of files) {
      mkdirSync(dirname(join(name, path)), { recursive: true });
      writeFileSync(join(name, path), content);
    }
  } catch (error) {
    rmSync(name, { recursive: true, force: true });
    throw new StartupError(`./${name} was not written. ${(error as Error).message}`);
  }
  console.log(`Wrote ./${name}, with ${libraries.join(', ')}. Next:

  cd ${name}
  npm install
  npm test
  npm start`);
}

export function newCommand(): Command {
  const choices = `what to write an example and a test for: ${LIBRARIES.join(', ')}`;
  return new Command('new')
    .description('write a new service, with tests, a Dockerfile and a manifest')
    .argument('<name>', 'names the service and its folder, which must not exist', serviceName)
    .addOption(
      new Option('--with <library,...>', choices)
        .argParser(libraryList)
        .default(DEFAULT_LIBRARIES, DEFAULT_LIBRARIES.join(',')),
    )
    .action(writeService);
}
