import { mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Deployment } from 'kubernetes-models/apps/v1';
import { Service } from 'kubernetes-models/v1';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { parseAllDocuments } from 'yaml';
import { ROOT, temporaryFolder } from './support/environment.js';
import { bookend } from './support/processes.js';

describe('bookend', () => {
  it('prints its version', async () => {
    const { version } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
    expect(await bookend(['--version'])).toEqual({ code: 0, output: `${version}\n` });
  });

  it('explains every command in one style, and docs/cli.md has each', async () => {
    const { code, output } = await bookend(['--help']);
    const commands = [...output.split('Commands:')[1]!.matchAll(/^ {2}(\w+).*? {2}(\S.*)/gm)];
    expect(code).toBe(0);
    expect(commands.map(([, name]) => name).join(' ')).toBe(
      'start config token import export new add help',
    );
    const page = readFileSync(join(ROOT, 'docs/cli.md'), 'utf8');
    for (const [, name, description] of commands) {
      expect(description).toMatch(/^[a-z].*[^.]$/);
      expect(page).toContain(`\`bookend ${name}`);
    }
  });

  it('refuses an unknown command, and suggests the nearest', async () => {
    const { code, output } = await bookend(['strat']);
    expect(code).toBe(1);
    expect(output).toContain('Did you mean start?');
  });
});

// test/install/starter.test.ts installs, builds, tests and starts what it writes.
describe('bookend new', () => {
  const folder = temporaryFolder();
  const name = 'order-desk';
  const read = (path: string) => readFileSync(join(folder.path, name, path), 'utf8');
  const list = (path: string) => readdirSync(join(folder.path, name, path)).sort();

  beforeAll(async () => {
    const args = ['new', name, '--with', 'auth, health', '--with', 'auth'];
    const { code, output } = await bookend(args, { cwd: folder.path });
    if (code !== 0) throw new Error(output);
  });
  afterAll(folder.remove);

  it('writes an example and a test for the chosen libraries alone', () => {
    expect(list('src')).toEqual([
      'app.module.ts',
      'auth',
      'health',
      'hello.controller.ts',
      'main.ts',
    ]);
    expect(list('test')).toEqual(['auth.test.ts', 'health.test.ts', 'hello.test.ts', 'support.ts']);
    expect(list('.')).toEqual(
      expect.arrayContaining(['.dockerignore', '.gitignore', 'Dockerfile']),
    );
    const shared = ['README.md', 'k8s.yaml', 'microprofile-config.properties', 'src/app.module.ts'];
    for (const path of shared) expect(read(path), path).not.toMatch(/my-service|\[with|motto/i);
  });

  it('depends on a tarball of its own, never on the name in a registry', () => {
    const { dependencies, devDependencies } = JSON.parse(read('package.json'));
    expect(dependencies.bookend).toBe(`file:vendor/${list('vendor')[0]}`);
    expect(Object.keys({ ...dependencies, ...devDependencies })).toEqual([
      '@nestjs/common',
      '@nestjs/core',
      '@nestjs/passport',
      '@nestjs/platform-fastify',
      '@nestjs/swagger',
      '@opentelemetry/api',
      'passport',
      'prom-client',
      'reflect-metadata',
      'rxjs',
      'zod',
      'bookend',
      '@types/node',
      'typescript',
    ]);
  });

  it('writes a manifest that fits the Kubernetes schemas', () => {
    const [deployment, service] = parseAllDocuments(read('k8s.yaml')).map((it) => it.toJS());
    new Deployment(deployment).validate();
    new Service(service).validate();
    expect(service.metadata.name).toBe(name);
    expect(service.spec.selector).toEqual(deployment.spec.template.metadata.labels);
  });

  it.each([
    [['../shop'], 'lower-case letters, digits and hyphens'],
    [['Shop'], 'lower-case letters, digits and hyphens'],
    [['a'.repeat(64)], 'up to 63'],
    [['bookend'], 'the package that it depends on'],
    [
      ['shop', '--with', 'health,metric'],
      'no library "metric". Choose from config, health, metrics',
    ],
  ])('refuses %j, and writes nothing', async (args, reason) => {
    using empty = temporaryFolder();
    const { code, output } = await bookend(['new', ...args], { cwd: empty.path });
    expect(output).toContain(reason);
    expect(code).toBe(1);
    expect(readdirSync(empty.path)).toEqual([]);
  });

  it('leaves a folder or a link of that name as it is', async () => {
    using taken = temporaryFolder();
    mkdirSync(join(taken.path, 'shop'));
    writeFileSync(join(taken.path, 'shop/README.md'), 'Mine');
    symlinkSync('nowhere', join(taken.path, 'link'));
    for (const existing of ['shop', 'link']) {
      const { code, output } = await bookend(['new', existing], { cwd: taken.path });
      expect(output).toContain(`./${existing} exists already`);
      expect(code).toBe(1);
    }
    expect(readdirSync(taken.path).sort()).toEqual(['link', 'shop']);
    expect(readdirSync(join(taken.path, 'shop'))).toEqual(['README.md']);
    expect(readFileSync(join(taken.path, 'shop/README.md'), 'utf8')).toBe('Mine');
  });

  it('leaves no half-written folder when npm is missing', async () => {
    using empty = temporaryFolder();
    const { code, output } = await bookend(['new', 'shop'], {
      cwd: empty.path,
      env: { PATH: empty.path },
    });
    expect(output).toMatch(/^\.\/shop was not written\. npm pack failed: .*not found/);
    expect(code).toBe(1);
    expect(readdirSync(empty.path)).toEqual([]);
  });
});
