import { cpSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { packagePath, StartupError } from 'bookend/platform';
import { ownPackage } from '../own-package.js';
import { CATALOGUE, NEST_VERSIONS, needsOf, SHARED, withUsed } from './catalogue.js';

const HOW_TO_ADD = 'See "Adding more" in node_modules/bookend/docs/adopting.md.';

/** With no command of this name in the project, `npx bookend` would turn to the registry. */
const COMMAND = `#!/usr/bin/env node
console.error(${JSON.stringify(
  `This project has Bookend's libraries alone. Run the command from a clone or a full install. ${HOW_TO_ADD}`,
)});
process.exitCode = 1;
`;

/** An import of the package, such as bookend/auth/testing. */
interface Entry {
  readonly subpath: string;
  readonly library: string;
  /** Below dist or dist/commonjs, without an extension. */
  readonly file: string;
}

const ENTRIES = Object.keys(ownPackage.exports).flatMap((key): Entry[] => {
  const [, library = '', ...below] = key.split('/');
  const file = ['libs', library, 'src', ...below, 'index'].join('/');
  return library in CATALOGUE ? [{ subpath: key.slice('./'.length), library, file }] : [];
});

/**
 * Node takes `module-sync` for `require` as for `import`, so a process has one copy of each class.
 * Jest does not know that condition, and takes CommonJS. Neither does TypeScript.
 */
function conditions({ file }: Entry): object {
  const esm = `./dist/${file}.js`;
  return { 'module-sync': esm, require: `./dist/commonjs/${file}.js`, default: esm };
}

const standInPath = ({ subpath }: Entry): string => `./not-added/${subpath}.cjs`;

/** It names the library's exports, or an ES module would fail to link before it could hear why. */
function standIn({ library, file }: Entry): string {
  const code = readFileSync(packagePath('dist/commonjs', `${file}.js`), 'utf8');
  const names = [...code.matchAll(/\bexports(?:\.|, ")(\w+)/g)].map(([, name]) => name);
  const message = `bookend/${library} is not in this project: "bookend add ${library}" adds it. ${HOW_TO_ADD}`;
  return `throw new Error(${JSON.stringify(message)});\nmodule.exports = { ${names.join(', ')} };\n`;
}

function byName<Value>(names: string[], value: (name: string) => Value): Record<string, Value> {
  return Object.fromEntries(names.map((name) => [name, value(name)]));
}

function manifest(libraries: string[]): object {
  const isAdded = (entry: Entry): boolean => libraries.includes(entry.library);
  const packages = needsOf(libraries, 'packages');
  const shared = packages.filter((name) => name in SHARED);
  const own = packages.filter((name) => !(name in SHARED));
  const optional = needsOf(libraries, 'optional').filter((name) => !packages.includes(name));
  return {
    name: 'bookend',
    version: ownPackage.version,
    description: `Bookend's libraries: ${libraries.join(', ')}`,
    private: true,
    type: 'module',
    engines: ownPackage.engines,
    bin: { bookend: 'command.js' },
    exports: {
      ...Object.fromEntries(
        ENTRIES.map((it) => [`./${it.subpath}`, isAdded(it) ? conditions(it) : standInPath(it)]),
      ),
      './package.json': './package.json',
    },
    // For `"module": "commonjs"`, under which TypeScript 5 reads no `exports`.
    typesVersions: {
      '*': Object.fromEntries(
        ENTRIES.filter(isAdded).map((it) => [it.subpath, [`dist/commonjs/${it.file}.d.ts`]]),
      ),
    },
    dependencies: byName(own, (name) => ownPackage.dependencies[name]),
    peerDependencies: {
      '@nestjs/common': NEST_VERSIONS,
      '@nestjs/core': NEST_VERSIONS,
      'reflect-metadata': '^0.1.12 || ^0.2.0',
      rxjs: '^7.1.0',
      ...byName(shared, (name) => SHARED[name]),
      // Any version: a driver that the app has for its own ends must not stop the install.
      ...byName(optional, () => '*'),
    },
    peerDependenciesMeta: byName(optional, () => ({ optional: true })),
  };
}

/** Fills a folder with a package named bookend that has these libraries, and needs nothing more. */
export function writeLightPackage(folder: string, chosen: readonly string[]): void {
  if (!existsSync(packagePath('dist/commonjs/package.json'))) {
    throw new StartupError(`Bookend is not fully built. Run "npm run build" in ${packagePath()}.`);
  }
  const libraries = withUsed(chosen);
  const converted = needsOf(libraries, 'packages')
    .map((name) => `dist/commonjs/packages/${name}`)
    .filter((path) => existsSync(packagePath(path)));
  const copies = [
    ...libraries.flatMap((name) => [`dist/libs/${name}`, `dist/commonjs/libs/${name}`]),
    'dist/commonjs/package.json',
    'dist/commonjs/_virtual',
    ...converted,
    ...needsOf(libraries, 'files'),
    'docs',
  ];
  for (const path of copies) {
    cpSync(packagePath(path), join(folder, path), { recursive: true, dereference: true });
  }

  const write = (path: string, text: string): void => {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), text);
  };
  write('package.json', `${JSON.stringify(manifest(libraries), null, 2)}\n`);
  write('command.js', COMMAND);
  for (const entry of ENTRIES) {
    if (!libraries.includes(entry.library)) write(standInPath(entry), standIn(entry));
  }
}
