// Installs and builds when either is out of date, so that `npm start` and `npm test` work on a
// fresh clone. Plain JavaScript, because it runs before the compiler is installed.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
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
  work();
  writeFileSync(stamp, digest);
}

const lockfile = readFileSync('package-lock.json', 'utf8');
const sources = ['apps', 'libs']
  .flatMap((root) =>
    readdirSync(root, { recursive: true, encoding: 'utf8' }).map((path) => join(root, path)),
  )
  .filter((path) => /(?<!\.test|\.fixture)\.ts$/.test(path))
  .concat('tsconfig.build.json')
  .map((path) => `${path} ${statSync(path).mtimeMs}`);

whenChanged('node_modules/.installed', lockfile, () => {
  console.error('Installing dependencies. Compiling sqlite3, where needed, takes two minutes.');
  run('npm ci --include=dev --no-audit --no-fund --loglevel=error');
});

whenChanged('dist/.built', lockfile + sources.join(), () => {
  console.error('Building.');
  rmSync('dist', { recursive: true, force: true });
  run('npm run --silent build');
});
