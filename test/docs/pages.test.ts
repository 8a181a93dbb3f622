import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { ROOT } from '../support/environment.js';
import { anchorsOf, blocksOf, CHAPTERS, linksIn, pagesIn, read, tokensOf } from './markdown.js';
import { isQuoteOf } from './patterns.js';
import { isCommands, isEdit, isOutput } from './steps.js';

const NOT_OURS = ['node_modules', 'dist', 'data', '.git'];

function pagesUnder(folder: string): string[] {
  const inner = readdirSync(join(ROOT, folder), { withFileTypes: true })
    .filter((entry) => entry.isDirectory() && !NOT_OURS.includes(entry.name))
    .flatMap(({ name }) => pagesUnder(join(folder, name)));
  return [...pagesIn(folder), ...inner];
}

function resolves(page: string, link: string): boolean {
  const [path = '', anchor] = decodeURI(link).split('#');
  const target = path === '' ? page : join(dirname(page), path);
  if (target.startsWith('..') || !existsSync(join(ROOT, target))) return false;
  return anchor === undefined || (target.endsWith('.md') && anchorsOf(target).includes(anchor));
}

test.each(pagesUnder('.'))('the links in %s resolve', (page) => {
  const local = linksIn(tokensOf(page)).filter((link) => !/^[a-z]+:/.test(link));
  expect(local.filter((link) => !resolves(page, link))).toEqual([]);
});

test('no page has a comment among its commands, which zsh would run when pasted', () => {
  const commands = pagesUnder('.').flatMap(blocksOf).filter(isCommands);
  const commented = commands.filter(({ text }) => /(^|\s)#/.test(text));
  expect(commented.map(({ place }) => place)).toEqual([]);
});

test("the tutorial's index lists its chapters in order", () => {
  const links = linksIn(tokensOf('docs/tutorial/README.md')).filter((link) => /^\d/.test(link));
  expect(links.map((link) => `docs/tutorial/${link}`)).toEqual(CHAPTERS);
});

describe.each(['README.md', ...pagesIn('docs/tutorial')])('%s', (page) => {
  const blocks = blocksOf(page);

  test('quotes code as it stands in the file that it links to', () => {
    const quotes = blocks.filter(
      (block) =>
        !isCommands(block) && !isOutput(block) && !isEdit(block) && block.language !== 'mermaid',
    );
    const stale = quotes.filter(({ text, before }) => {
      const file = linksIn(before.slice(-1)).findLast((link) => !link.includes('.md'));
      return !file || !isQuoteOf(text, read(join(dirname(page), file)));
    });
    expect(stale.map(({ place }) => place)).toEqual([]);
  });

  test('has commands that parse, even those that are not run', () => {
    const input = blocks
      .filter(isCommands)
      .map(({ text }) => `${text}\n`)
      .join('');
    expect(spawnSync('bash', ['-n'], { input, encoding: 'utf8' }).stderr).toBe('');
  });
});
