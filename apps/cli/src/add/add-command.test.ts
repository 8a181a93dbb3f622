import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { addCommand } from './add-command.js';
import { dependenciesFor } from './dependencies.js';
import { installerOf } from './install.js';
import { Project } from './project.js';

// test/install runs the real installs.
const NEST = { '@nestjs/core': '^11.0.1' };
let folder: string;

beforeEach(() => {
  folder = mkdtempSync(join(tmpdir(), 'bookend-'));
});
afterEach(() => {
  vi.restoreAllMocks();
  vi.unstubAllEnvs();
  rmSync(folder, { recursive: true });
});

function given(files: Record<string, string | object>) {
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    const text = typeof content === 'string' ? content : JSON.stringify(content);
    writeFileSync(join(folder, path), text, { mode: 0o755 });
  }
}

const nestApp = (dependencies = {}, rest = {}) => ({
  'package.json': { dependencies: { ...NEST, ...dependencies }, ...rest },
});
const read = (path: string) => readFileSync(join(folder, path), 'utf8');
const everything = () =>
  readdirSync(folder, { recursive: true, withFileTypes: true }).map((it) => [
    join(it.parentPath, it.name),
    it.isFile() && readFileSync(join(it.parentPath, it.name), 'utf8'),
  ]);

async function add(...args: string[]): Promise<string> {
  const log = vi.spyOn(console, 'log').mockImplementation(() => {});
  await addCommand().parseAsync([...args, '--project', folder], { from: 'user' });
  return log.mock.lastCall![0];
}

it.each([
  ['no package.json', {}, 'There is no package.json'],
  ['a broken package.json', { 'package.json': '{' }, 'Cannot read'],
  ['no Nest', { 'package.json': { workspaces: ['apps/*'] } }, 'does not depend on @nestjs/core'],
  ['Nest 10', nestApp({ '@nestjs/core': '^10.4.0' }), 'has Nest 10.4.0, and Bookend needs ^11'],
  ['an unknown Nest', nestApp({ '@nestjs/core': 'catalog:' }), "Install the project's"],
  ['an old prom-client', nestApp({ 'prom-client': '^14.2.0' }), 'is 14.2.0, and must be ^15.0.0'],
  ['an old passport', nestApp({ passport: '~0.4.1' }), 'passport is 0.4.1'],
  [
    'an old version installed under a wide range',
    { ...nestApp({ passport: '*' }), 'node_modules/passport/package.json': { version: '0.4.0' } },
    'passport is 0.4.0',
  ],
  ['the full package', nestApp({ bookend: 'file:vendor/bookend-0.1.0.tgz' }), 'add --replace'],
  ['a strange list', nestApp({}, { bookend: { libraries: ['heath'] } }), 'bookend.libraries'],
  ['Bun', { ...nestApp(), 'bun.lock': '' }, 'uses bun. Add --skip-install'],
])('refuses a project with %s, and changes nothing', async (_, files, reason) => {
  given(files);
  const before = everything();
  await expect(add('metrics', 'auth')).rejects.toThrow(reason);
  expect(everything()).toEqual(before);
});

describe('what the project is to depend on', () => {
  const needs = (...libraries: string[]) => dependenciesFor(new Project(folder), libraries);

  it("is nothing more for health, whatever the project's other versions", () => {
    given(nestApp({ zod: '^3.24.0', '@nestjs/terminus': '^11.0.0', 'prom-client': '^14.0.0' }));
    expect(needs('health')).toEqual({ missing: {}, notes: [] });
  });

  it.each([11, 12])('follows Nest %i, and leaves what is there', (nest) => {
    given(nestApp({ '@nestjs/core': `^${nest}.0.1`, passport: '^0.6.0' }));
    expect(needs('auth').missing).toEqual({ '@nestjs/passport': `^${nest}.0.0` });
  });

  it('leaves zod 3, and says what a contract needs', () => {
    given(nestApp({ zod: '^3.24.0', undici: '^6.0.0' }));
    expect(needs('rest-client')).toEqual({
      missing: {},
      notes: [expect.stringContaining('Your zod 3.24.0 stays')],
    });
  });

  it("does not hide the version that a workspace's root gives it", () => {
    given({
      'package.json': { workspaces: ['api'], dependencies: { 'prom-client': '^14.0.0' } },
      'api/package.json': { dependencies: NEST },
    });
    const api = new Project(join(folder, 'api'));
    expect(() => dependenciesFor(api, ['metrics'])).toThrow('prom-client is 14.0.0');
  });
});

it.each([
  [{}, 'npm'],
  [{ 'api/yarn.lock': '' }, 'yarn'],
  [{ 'api/package.json': { packageManager: 'pnpm@10.0.0' }, 'api/yarn.lock': '' }, 'pnpm'],
  [{ 'pnpm-workspace.yaml': '' }, 'pnpm'],
  [{ 'package.json': { workspaces: ['api'] }, 'yarn.lock': '' }, 'yarn'],
  [{ 'package.json': {}, 'yarn.lock': '' }, 'npm'],
])('installs api among %j with %s', (files, manager) => {
  given({ 'api/package.json': {}, ...files });
  expect(installerOf(new Project(join(folder, 'api'))).command.split(' ')[0]).toBe(manager);
});

it('swaps the full package when told to, then keeps one tarball with every library so far', async () => {
  const manifest = { dependencies: NEST, devDependencies: { bookend: 'file:../bookend.tgz' } };
  given({ 'package.json': JSON.stringify(manifest, null, '\t'), '.gitignore': '*.tgz' });
  execFileSync('git', ['init', '-q'], { cwd: folder });

  expect(await add('health', '--replace', '--skip-install')).toContain('Git ignores that file');
  const printed = await add('fault-tolerance', '--skip-install');
  expect(printed).toContain("import { FaultToleranceModule } from 'bookend/fault-tolerance';");
  expect(printed).not.toContain('HealthModule');

  const tarballs = readdirSync(join(folder, 'vendor'));
  expect(tarballs).toHaveLength(1);
  expect(read('package.json')).toMatch(/^\t"dependencies"/m);
  expect(JSON.parse(read('package.json'))).toEqual({
    dependencies: { ...NEST, bookend: `file:vendor/${tarballs[0]}` },
    devDependencies: {},
    bookend: { libraries: ['fault-tolerance', 'health'] },
  });
});

it('puts everything back when the install fails half-way', async () => {
  given({
    ...nestApp({ bookend: 'file:vendor/bookend-libraries-0.0.1-0a0a0a0a.tgz' }),
    'vendor/bookend-libraries-0.0.1-0a0a0a0a.tgz': 'The earlier one',
    'yarn.lock': 'As it was',
    'bin/yarn': '#!/bin/sh\necho changed > yarn.lock; mkdir -p node_modules/half; exit 1',
  });
  vi.stubEnv('PATH', `${join(folder, 'bin')}:${process.env.PATH}`);
  const before = everything();
  await expect(add('health')).rejects.toThrow('"yarn install" failed');
  expect(everything()).toEqual(before);
});
