// Converts the compiled libraries to CommonJS, in dist/commonjs, for the libraries-only package.
// Jest needs that, since it cannot require an ES module. Node itself never loads this copy.
import { cpSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { basename, isAbsolute, join } from 'node:path';
import { build } from 'rolldown';

process.chdir(join(import.meta.dirname, '..'));

const OUTPUT = 'dist/commonjs';

/** This has no CommonJS build of its own, so it is converted too. */
const ESM_ONLY = '@nestjs/terminus';

/** @param {string} id */
const isConverted = (id) => id.startsWith('.') || isAbsolute(id) || id === ESM_ONLY;

const compiled = readdirSync('dist/libs', { recursive: true, encoding: 'utf8' });

rmSync(OUTPUT, { recursive: true, force: true });
await build({
  input: compiled
    .filter((path) => basename(path) === 'index.js')
    .map((path) => join('dist/libs', path)),
  external: (id) => !isConverted(id),
  platform: 'node',
  tsconfig: false,
  treeshake: false,
  resolve: { symlinks: false },
  output: {
    dir: OUTPUT,
    format: 'cjs',
    strict: true,
    esModule: true,
    preserveModules: true,
    preserveModulesRoot: 'dist',
    entryFileNames: ({ name }) => `${name.replace(/^.*node_modules\//, 'packages/')}.js`,
    dynamicImportInCjs: false,
    // Settings, metrics and spans are named after classes.
    keepNames: true,
  },
});

writeFileSync(join(OUTPUT, 'package.json'), '{ "type": "commonjs" }\n');
for (const path of compiled) {
  if (path.endsWith('.d.ts')) cpSync(join('dist/libs', path), join(OUTPUT, 'libs', path));
}
cpSync(join('node_modules', ESM_ONLY, 'LICENSE'), join(OUTPUT, 'packages', ESM_ONLY, 'LICENSE'));
