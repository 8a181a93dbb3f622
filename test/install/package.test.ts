import { cpSync, existsSync, readdirSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { ROOT, temporaryFolder } from '../support/environment.js';
import { call } from '../support/http.js';
import { type Env, launch, waitUntilUp } from '../support/processes.js';
import { smoke } from '../support/smoke.js';
import { stackPorts } from '../support/stack.js';
import { bookend, DRIVERS, pack, prebuiltSqlite, readJson, run, subfolder } from './npm.js';

const { version } = readJson(ROOT, 'package.json');
const folder = temporaryFolder();
const fromTarball = subfolder(folder.path, 'from-tarball');
const fromGit = subfolder(folder.path, 'from-git');
let sqlite: Env;

beforeAll(async () => {
  sqlite = await prebuiltSqlite(folder.path);
  const TARBALL = await pack(folder.path);
  await run(fromTarball, 'npm install "$TARBALL"', { ...sqlite, TARBALL });
});
afterAll(folder.remove);

function filesOf(project: string): string[] {
  return readdirSync(join(project, 'node_modules/bookend'), { recursive: true, encoding: 'utf8' })
    .filter((path) => !path.startsWith('node_modules'))
    .sort();
}

/** Runs the installed `bookend start` in the project, and the smoke script against it. */
async function expectWholeSystem(project: string, env: Env = {}) {
  const { env: ports, store, client, primes, issuer } = await stackPorts();
  const shipped = filesOf(project);
  const stack = launch(join(project, 'node_modules/.bin/bookend'), ['start'], {
    cwd: project,
    env: { ...ports, ...env },
  });
  try {
    await waitUntilUp(stack, `${client}/health`);
    const { code, output } = await smoke([], {
      BOOK_STORE_URL: store,
      CLIENT_URL: client,
      PRIME_CHECKER_URL: primes,
      ISSUER_URL: issuer,
    });
    expect(code, output).toBe(0);
    await expectPageWithItsFiles(`${store}/docs`);
    await expectPageWithItsFiles(client);
    expect(existsSync(join(project, 'data/books.db'))).toBe(true);
    expect(filesOf(project)).toEqual(shipped);
    return (await call(`${store}/metrics`)).text;
  } finally {
    expect.soft(await stack.stop(), stack.output()).toBe(0);
  }
}

async function expectPageWithItsFiles(url: string) {
  const page = await fetch(url);
  const links = [...(await page.text()).matchAll(/(?:src|href)="([^"]+\.(?:js|css))"/g)];
  expect(links, url).not.toEqual([]);
  for (const [, link] of links) {
    expect((await call(new URL(link!, page.url).href)).status, link).toBe(200);
  }
}

describe('installed from the tarball', () => {
  it('has every entry point, and no tests, sources or benchmarks but the starter', () => {
    const files = filesOf(fromTarball).filter((path) => !path.startsWith('apps/cli/starter'));
    const { exports } = readJson(ROOT, 'package.json');
    const entries = Object.values<any>(exports).flatMap((to) =>
      to.types ? [to.types, to.default] : to,
    );
    expect(files).toEqual(expect.arrayContaining(entries.map((path) => join(path))));
    expect(files.filter((path) => /bench|\.test\.|\.fixture\.|(?<!\.d)\.ts$/.test(path))).toEqual(
      [],
    );
  });

  it('resolves beside other major versions of the drivers', async () => {
    const project = subfolder(folder.path, 'beside-drivers');
    const install = 'npm install --package-lock-only';
    await run(project, `npm init -y; ${install} ${DRIVERS}; ${install} ../bookend-*.tgz`);
    const { packages } = readJson(project, 'package-lock.json');
    expect(packages['node_modules/bookend'].version).toBe(version);
    expect(packages['node_modules/amqplib'].version).toMatch(/^0\.10\./);
  });

  it('answers to npx', async () => {
    expect(await run(fromTarball, 'npx --no-install bookend --version')).toBe(`${version}\n`);
  });

  it('writes the same service, with the same tarball of libraries, as the checkout does', async () => {
    const beside = subfolder(folder.path, 'from-checkout');
    await run(fromTarball, 'npx --no-install bookend new shop');
    await bookend(beside, 'new shop');
    expect(await run(folder.path, 'diff -r from-tarball/shop from-checkout/shop')).toBe('');
  });

  it('runs the whole system on Node 24, with its data in the current folder', async () => {
    // In a folder of its own: as a dependency, it would be the `node` of every npm script.
    const node24 = subfolder(folder.path, 'node-24');
    await run(node24, 'npm install node@24');
    const PATH = [join(node24, 'node_modules/.bin'), process.env.PATH].join(delimiter);
    const metrics = await expectWholeSystem(fromTarball, { PATH });
    expect(metrics).toMatch(/^nodejs_version_info\{.*version="v24\./m);
  });
});

describe('installed from a git URL', () => {
  beforeAll(async () => {
    // A repository of the working tree, so that changes not yet committed are tested too.
    const REPOSITORY = subfolder(folder.path, 'repository');
    const paths = await run(ROOT, 'git ls-files -z --cached --others --exclude-standard');
    for (const path of paths.split('\0').filter((path) => path && existsSync(join(ROOT, path)))) {
      cpSync(join(ROOT, path), join(REPOSITORY, path));
    }
    const author = '-c user.name=test -c user.email=test@example.com -c commit.gpgsign=false';
    await run(REPOSITORY, `git init -q; git add -A; git ${author} commit -qm snapshot`);
    await run(fromGit, 'npm install "git+file://$REPOSITORY"', { ...sqlite, REPOSITORY });
  });

  it("has built the tarball's files", () => {
    expect(filesOf(fromGit)).toEqual(filesOf(fromTarball));
  });

  it('runs the whole system, with its data in the current folder', async () => {
    await expectWholeSystem(fromGit);
  });
});
