// Installs and builds when either is out of date, so that `npm start`, `npm test`, `npm pack` and
// `npx bookend` work on a fresh clone, and so does an install from a git URL. Plain JavaScript,
// because it runs before the compiler is installed.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';

process.chdir(join(import.meta.dirname, '..'));

/** @param {string} command */
function run(command) {
  const { status } = spawnSync(command, { shell: true, stdio: ['ignore', 2, 2] });
  if (status !== 0) {
    console.error(`"${command}" failed; its output is above.`);
    process.exit(status ?? 1);
  }
}

/**
 * Does the work unless the stamp file shows that it was last done for these same inputs.
 * @param {string} stamp
 * @param {string} inputs
 * @param {() => void} work
 */
function whenChanged(stamp, inputs, work) {
  const digest = createHash('sha256').update(inputs).digest('hex');
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === digest) return;
  rmSync(stamp, { force: true });
  work();
  writeFileSync(stamp, digest);
}

// The packed package is built already, but npm 10 runs `prepare` whenever it packs a folder.
if (!existsSync('tsconfig.build.json')) process.exit();

const { devDependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
const { env } = process;
const npmHasJustInstalled =
  /^(ci|install)/.test(env.npm_command ?? '') && env.npm_config_local_prefix === process.cwd();
const installIsPartial =
  [env.npm_config_dry_run, env.npm_config_package_lock_only].includes('true') ||
  Object.keys(devDependencies).some((name) => !existsSync(join('node_modules', name)));
if (npmHasJustInstalled && installIsPartial) {
  console.error('Not building: this command did not install the development dependencies.');
  process.exit();
}

const lockfile = readFileSync('package-lock.json', 'utf8');
const sources = ['apps', 'libs']
  .flatMap((root) =>
    readdirSync(root, { recursive: true, encoding: 'utf8' }).map((path) => join(root, path)),
  )
  .filter((path) => /(?<!\.test|\.spec|\.fixture)\.ts$|tsconfig\.json$/.test(path))
  .concat('tsconfig.build.json', 'scripts/build-commonjs.js');

// These undo the flags of the npm command that led here, which npm passes on to its scripts.
const PLAINLY = '--no-global --no-dry-run --loglevel=error';
// CI names one step at a time, to use the other cores while sqlite3 compiles.
const steps = process.argv.length > 2 ? process.argv.slice(2) : ['install', 'compile', 'build'];

if (steps.includes('install')) {
  whenChanged('node_modules/.installed', lockfile, () => {
    if (npmHasJustInstalled) return;
    console.error('Installing dependencies.');
    run(`npm ci --include=dev --ignore-scripts --no-audit --no-fund ${PLAINLY}`);
  });
}

if (steps.includes('compile')) {
  whenChanged('node_modules/.compiled', lockfile, () => {
    if (npmHasJustInstalled) return;
    console.error('Fetching the sqlite3 binary. Compiling it, where needed, takes two minutes.');
    run(`npm rebuild sqlite3 ${PLAINLY}`);
  });
}

if (steps.includes('build')) {
  const times = sources.map((path) => `${path} ${statSync(path).mtimeMs}`);
  whenChanged('dist/.built', lockfile + times.join(), () => {
    console.error('Building.');
    // The compiler redoes only what has changed, but leaves the output of a file that has gone.
    const list = 'dist/.sources';
    const built = existsSync(list) && readFileSync(list, 'utf8').split('\n');
    if (!built || !built.every((path) => existsSync(path)))
      rmSync('dist', { recursive: true, force: true });
    mkdirSync('dist', { recursive: true });
    writeFileSync(list, sources.join('\n'));
    run('npm run --silent build');
  });
}
