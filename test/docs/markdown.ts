import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import GithubSlugger from 'github-slugger';
import { marked, type Token, type Tokens } from 'marked';
import { ROOT } from '../support/environment.js';

export interface Block {
  /** `file:line`, for messages. */
  place: string;
  language: string;
  /** What follows the language on the fence, as in `sh terminal=services repeat`. */
  options: Record<string, string>;
  text: string;
  /** What its section holds before it. */
  before: Token[];
}

export const read = (file: string) => readFileSync(join(ROOT, file), 'utf8');

/** The Markdown files of one folder, as paths from the root. */
export function pagesIn(folder: string): string[] {
  const names = readdirSync(join(ROOT, folder)).filter((name) => name.endsWith('.md'));
  return names.sort().map((name) => join(folder, name));
}

export const CHAPTERS = pagesIn('docs/tutorial').filter((file) => /\/\d\d-/.test(file));

export const tokensOf = (file: string) => marked.lexer(read(file));

/** The tokens of one type, at any depth. */
export function find<Found extends Token>(tokens: Token[], type: Found['type']): Found[] {
  const found: Found[] = [];
  void marked.walkTokens(tokens, (token) => {
    if (token.type === type) found.push(token as Found);
  });
  return found;
}

export function blocksOf(file: string): Block[] {
  const blocks: Block[] = [];
  let section: Token[] = [];
  let line = 1;
  for (const token of tokensOf(file)) {
    if (token.type === 'heading') section = [];
    for (const { lang = '', text } of find<Tokens.Code>([token], 'code')) {
      const [language = '', ...words] = lang.split(' ');
      const options = Object.fromEntries(words.map((word) => `${word}=`.split('=')));
      blocks.push({ place: `${file}:${line}`, language, options, text, before: [...section] });
    }
    if (token.type !== 'space') section.push(token);
    line += token.raw.split('\n').length - 1;
  }
  return blocks;
}

export function linksIn(tokens: Token[]): string[] {
  const links = [...find<Tokens.Link>(tokens, 'link'), ...find<Tokens.Image>(tokens, 'image')];
  const inHtml = find<Tokens.HTML>(tokens, 'html').flatMap(({ raw }) =>
    [...raw.matchAll(/(?:href|src)="(.*?)"/g)].map(([, target]) => target!),
  );
  return [...links.map(({ href }) => href), ...inHtml];
}

/** The anchors that GitHub gives to a page's headings. */
export function anchorsOf(file: string): string[] {
  const slugger = new GithubSlugger();
  return find<Tokens.Heading>(tokensOf(file), 'heading').map(({ text }) =>
    slugger.slug(text.replace(/\[(.*?)\]\(.*?\)/g, '$1')),
  );
}
