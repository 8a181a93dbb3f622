import { cpSync, mkdirSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { ROOT, temporaryFolder } from './support/environment.js';
import { launch } from './support/processes.js';

const SETUP = [
  'package.json',
  'nest-cli.json',
  'tsconfig.build.json',
  'tsconfig.json',
  'vitest.config.ts',
];

it('builds what `nest generate` writes, and runs its tests', { timeout: 120_000 }, async () => {
  using folder = temporaryFolder();
  const sources = join(folder.path, 'apps/book-store/src');
  mkdirSync(sources, { recursive: true });
  for (const name of SETUP) cpSync(join(ROOT, name), join(folder.path, name));
  symlinkSync(join(ROOT, 'node_modules'), join(folder.path, 'node_modules'));
  writeFileSync(
    join(sources, 'app.module.ts'),
    `import { Module } from '@nestjs/common';\n@Module({})\nexport class AppModule {}\n`,
  );
  const run = async (tool: string, ...args: string[]) => {
    const options = { cwd: folder.path, env: { NO_COLOR: '1' } };
    const running = launch(join(ROOT, 'node_modules/.bin', tool), args, options);
    expect(await running.exited, running.output()).toBe(0);
    return running.output();
  };

  await run('nest', 'generate', 'service', 'shelves');
  await run('nest', 'generate', 'resource', 'authors', '--type', 'rest', '--crud');
  await run('tsc', '-p', 'tsconfig.build.json');
  expect(readdirSync(join(folder.path, 'dist/apps/book-store/src/shelves'))).toEqual([
    'shelves.service.d.ts',
    'shelves.service.js',
  ]);
  expect(await run('vitest', 'run')).toMatch(/Test Files +3 passed/);
});
