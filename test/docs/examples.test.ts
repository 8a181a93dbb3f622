import { writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../support/environment.js';
import { launch } from '../support/processes.js';
import { folderWithPackages } from './clone.js';
import { blocksOf, pagesIn, read } from './markdown.js';

const { exports } = JSON.parse(read('package.json'));
const libraryPages = pagesIn('docs').filter((page) => `./${basename(page, '.md')}` in exports);

test("the first example on each library's page compiles against the built package", async () => {
  using folder = folderWithPackages();
  const write = (name: string, text: string) => writeFileSync(join(folder.path, name), text);
  for (const page of libraryPages) {
    const example = blocksOf(page).find(({ language }) => language === 'ts');
    expect(example?.text, page).toContain(`from 'bookend/${basename(page, '.md')}'`);
    write(`${basename(page, '.md')}.mts`, example!.text);
  }
  write(
    'tsconfig.json',
    JSON.stringify({
      extends: join(ROOT, 'tsconfig.build.json'),
      compilerOptions: { noEmit: true, incremental: false, tsBuildInfoFile: null, rootDir: '.' },
      include: ['*.mts'],
    }),
  );

  const tsc = join(ROOT, 'node_modules/typescript/bin/tsc');
  const compiler = launch(process.execPath, [tsc], { cwd: folder.path });
  expect({ code: await compiler.exited, errors: compiler.output() }).toEqual({
    code: 0,
    errors: '',
  });
}, 120_000);
