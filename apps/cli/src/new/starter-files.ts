import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join, sep } from 'node:path';
import { packagePath } from 'bookend/platform';

export const LIBRARIES = [
  'config',
  'health',
  'metrics',
  'fault-tolerance',
  'rest-client',
  'auth',
  'tracing',
  'messaging',
];

/**
 * The starter is a whole service named my-service, with every library. A library owns
 * `src/<library>/`, `test/<library>.test.ts`, and the lines elsewhere that end in its mark.
 */
const STARTER = packagePath('apps/cli/starter');
const OWNED_PATH = /^(?:src|test)\/([a-z-]+)(?:\/|\.test\.ts$)/;
const MARKED_LINE = /^(.*?) ?(?:\/\/ )?\[with ([a-z-]+)\](\r?\n)/gm;

/** The text of each of a new service's files, by its path. */
export function starterFiles(name: string, libraries: readonly string[]): Map<string, string> {
  const isLeftOut = (owner = ''): boolean =>
    LIBRARIES.includes(owner) && !libraries.includes(owner);
  const tailor = (text: string): string =>
    text
      .replace(MARKED_LINE, (_marked, line: string, owner: string, end: string) =>
        isLeftOut(owner) ? '' : line + end,
      )
      .replaceAll('my-service', name);

  const paths = readdirSync(STARTER, { recursive: true, encoding: 'utf8' })
    .map((path) => path.replaceAll(sep, '/'))
    .filter((path) => statSync(join(STARTER, path)).isFile())
    .filter((path) => !isLeftOut(OWNED_PATH.exec(path)?.[1]));
  return new Map(
    paths.map((path) => [
      // npm packs no file named .gitignore.
      path === 'gitignore' ? '.gitignore' : path,
      tailor(readFileSync(join(STARTER, path), 'utf8')),
    ]),
  );
}
