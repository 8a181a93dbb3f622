import type { Tokens } from 'marked';
import { type Block, blocksOf, find } from './markdown.js';
import { onOneLine } from './patterns.js';

export interface Step {
  place: string;
  /** Absent when the step only looks at a terminal. */
  commands?: string;
  /** Absent when the page shows none. */
  output?: string;
  /** The name of a terminal that a server keeps busy. */
  terminal?: string;
  repeat?: boolean;
  /** A file to write whole, or to change as a diff says. */
  edit?: { file: string; text: string; isDiff: boolean };
}

export const isCommands = (block?: Block) => block?.language === 'sh';
export const isOutput = (block?: Block) => ['text', 'json'].includes(block?.language ?? '');

export const isEdit = ({ language, options }: Block) => language === 'diff' || 'write' in options;

function isExcused({ before }: Block): boolean {
  return before.some(({ raw }) => raw.startsWith('> Not run by the tests: '));
}

function outputIn(block: Block): string {
  return block.language === 'json' ? onOneLine(block.text) : block.text;
}

/** What a page tells its reader to do and to expect, in order. README.md here has the rules. */
export function stepsOf(file: string): Step[] {
  const blocks = blocksOf(file).filter((block) => !isExcused(block));
  const isAnswer = (block?: Block) => isOutput(block) && !block?.options.terminal;
  return blocks.flatMap((block, index): Step[] => {
    const { place, text, options } = block;
    const next = blocks[index + 1];
    if (isEdit(block)) {
      const paths = find<Tokens.Codespan>(block.before.slice(-1), 'codespan').map(
        (span) => span.text,
      );
      const file = paths.findLast((path) => /^(apps|libs)\/.+\.ts$/.test(path));
      if (!file) throw new Error(`The paragraph above ${place} names no file`);
      return [{ place, edit: { file, text, isDiff: block.language === 'diff' } }];
    }
    if (isCommands(block)) {
      const output = isAnswer(next) ? outputIn(next!) : undefined;
      const { terminal } = options;
      return [{ place, commands: text, output, terminal, repeat: 'repeat' in options }];
    }
    if (isAnswer(block) && !isCommands(blocks[index - 1])) {
      throw new Error(`${place} shows the output of no command`);
    }
    return isOutput(block) && options.terminal
      ? [{ place, output: outputIn(block), terminal: options.terminal }]
      : [];
  });
}
