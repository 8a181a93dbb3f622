import { cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { temporaryFolder } from '../support/environment.js';
import type { Env } from '../support/processes.js';
import { bookend, readJson, run, subfolder } from './npm.js';

const folder = temporaryFolder();
let env: Env;

beforeAll(async () => {
  const tools = subfolder(folder.path, 'tools');
  await run(tools, 'npm init -y; npm install --ignore-scripts pnpm@10 yarn@1');
  env = {
    PATH: [join(tools, 'node_modules/.bin'), process.env.PATH].join(delimiter),
    // Here pnpm refuses by default to change a lockfile.
    CI: 'true',
    YARN_REGISTRY: (await run(tools, 'npm config get registry')).trim(),
  };
});
afterAll(folder.remove);

/** A workspace whose app has other versions of three packages that Bookend uses. */
const APP = {
  name: 'api',
  version: '1.0.0',
  dependencies: {
    '@nestjs/common': '^11.0.0',
    '@nestjs/core': '^11.0.0',
    '@nestjs/terminus': '^11.0.0',
    'reflect-metadata': '^0.2.2',
    rxjs: '^7.8.1',
    undici: '^6.0.0',
    zod: '^3.24.0',
  },
};

const REPORT = `
const majors = ['@nestjs/terminus', 'undici', 'zod'].map((name) =>
  parseInt(require(name + '/package.json').version));
const { RestClientModule } = require('bookend/rest-client');
const { HealthModule } = require('bookend/health');
import('bookend/health').then(async (imported) => {
  const app = await require('@nestjs/core').NestFactory.createApplicationContext(HealthModule, { logger: false });
  await app.close();
  console.log(JSON.stringify([majors, RestClientModule.name, imported.HealthModule === HealthModule]));
});`;

it.each([
  { manager: 'npm', lockfile: 'package-lock.json', frozen: 'ci' },
  { manager: 'pnpm', lockfile: 'pnpm-lock.yaml', frozen: 'install --frozen-lockfile' },
  { manager: 'yarn', lockfile: 'yarn.lock', frozen: 'install --frozen-lockfile' },
])('adds libraries twice in a workspace of $manager, which can then be moved', async (tool) => {
  const root = subfolder(folder.path, tool.manager);
  const api = subfolder(root, 'api');
  const workspaces = tool.manager === 'pnpm' ? undefined : ['api'];
  writeFileSync(join(root, 'package.json'), JSON.stringify({ private: true, workspaces }));
  if (!workspaces) writeFileSync(join(root, 'pnpm-workspace.yaml'), 'packages: [api]');
  writeFileSync(join(api, 'package.json'), JSON.stringify(APP));
  writeFileSync(join(api, 'report.js'), REPORT);
  await run(root, `${tool.manager} install`, env);

  await bookend(api, 'add health', env);
  expect(await bookend(root, 'add rest-client --project api', env)).toContain('Your zod 3.');
  expect(readJson(api, 'package.json').dependencies).toMatchObject(APP.dependencies);
  expect(readdirSync(root).filter((name) => name.includes('lock'))).toEqual([tool.lockfile]);
  expect(readFileSync(join(root, tool.lockfile), 'utf8')).not.toContain(folder.path);

  const moved = join(folder.path, `${tool.manager}-moved`);
  cpSync(root, moved, { recursive: true, filter: (path) => !path.endsWith('node_modules') });
  await run(moved, `${tool.manager} ${tool.frozen}`, env);
  for (const workspace of [root, moved]) {
    const report = JSON.parse(await run(workspace, 'node api/report.js'));
    expect(report).toEqual([[11, 6, 3], 'RestClientModule', true]);
  }
});

it('takes a library out of node_modules again when the install fails at its very end', async () => {
  const app = subfolder(folder.path, 'failing');
  writeFileSync(
    join(app, 'package.json'),
    JSON.stringify({ dependencies: { '@nestjs/core': '^11.0.0' } }),
  );
  await bookend(app, 'add health');
  await run(app, `npm pkg set scripts.postinstall='exit 1'`);
  const state = () =>
    run(
      app,
      'ls . vendor; ls -d node_modules/[a-z]* node_modules/@*/*; cat package*.json node_modules/bookend/package.json',
    );
  const before = await state();
  await expect(bookend(app, 'add metrics')).rejects.toThrow('files are as they were');
  expect(await state()).toBe(before);
});
