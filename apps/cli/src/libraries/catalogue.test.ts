import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { dirname, join } from 'node:path';
import { packagePath } from 'bookend/platform';
import ts from 'typescript';
import { describe, expect, it } from 'vitest';
import { ownPackage } from '../own-package.js';
import { CATALOGUE, NEST, SHARED } from './catalogue.js';

/** As in `createRequire(…)('yaml')` and `createRequire(…).resolve(`swagger-ui-dist/…`)`. */
const REQUIRED = /createRequire\(.*\)(?:\.resolve)?\(['`]([@\w-][^'`$]*)/g;

const packageOf = (specifier: string) => /^(bookend\/|@[^/]+\/)?[^/]+/.exec(specifier)![0];

/** What the library's entry points lead to, through its code or through its declarations. */
function importsOf(library: string, extension: '.js' | '.d.ts'): string[] {
  const entries = Object.keys(ownPackage.exports).filter((path) => path.split('/')[1] === library);
  const files = new Set(
    entries.map((path) =>
      packagePath('dist/libs', library, 'src', ...path.split('/').slice(2), `index${extension}`),
    ),
  );
  const found = new Set<string>();
  for (const file of files) {
    const text = readFileSync(file, 'utf8');
    const specifiers = [
      ...ts.preProcessFile(text, true, true).importedFiles.map((it) => it.fileName),
      ...[...text.matchAll(REQUIRED)].map(([, specifier]) => specifier!),
    ];
    for (const it of specifiers) {
      if (it.startsWith('.')) files.add(join(dirname(file), it.replace(/\.js$/, extension)));
      else if (!isBuiltin(it)) found.add(packageOf(it));
    }
  }
  return [...found].filter((it) => !NEST.includes(it) && it !== 'bookend/package.json');
}

it('lists every library', () => {
  expect(Object.keys(CATALOGUE)).toEqual(readdirSync(packagePath('libs')));
});

it('shares no package that no library needs', () => {
  const needed = Object.values(CATALOGUE).flatMap((it) => it.packages);
  expect(Object.keys(SHARED).filter((name) => !needed.includes(name))).toEqual([]);
});

describe.each(Object.entries(CATALOGUE))('%s', (name, library) => {
  const { uses, packages, optional = [], files = [] } = library;

  it('lists just what its compiled code and types import', () => {
    const imported = new Set([...importsOf(name, '.js'), ...importsOf(name, '.d.ts')]);
    const listed = [...uses.map((it) => `bookend/${it}`), ...packages, ...optional];
    expect(listed.sort()).toEqual([...imported].sort());
  });

  it('has types that need no optional package, and none from @types', () => {
    const needsMore = (it: string) =>
      (optional.includes(it) && !(name === 'service' && it === 'fastify')) ||
      existsSync(packagePath('node_modules/@types', it));
    expect(importsOf(name, '.d.ts').filter(needsMore)).toEqual([]);
  });

  it('needs only packages and files that the full package has', () => {
    expect(packages.filter((it) => !(it in ownPackage.dependencies))).toEqual([]);
    expect(files.filter((it) => !existsSync(packagePath(it)))).toEqual([]);
  });
});
