import { Problem } from 'bookend/platform';
import { MAX_DEPTH } from '../rows/row.js';
import { type Limits, rowTooLarge } from './reading.js';

const SPACE = 0x20;
const QUOTE = 0x22;
const BACKSLASH = 0x5c;

export interface JsonPiece {
  readonly line: number;
  readonly text: string;
  /** What holds the value, if anything does. */
  readonly within?: 'array' | 'object';
  /** How many arrays and objects hold it. */
  readonly depth: number;
  /** Its key in an object. */
  readonly key?: string;
}

export interface JsonVisitor {
  /** Takes a whole value. True asks for its members instead, one by one. */
  visit(piece: JsonPiece, mayOpen: boolean): boolean;
  /** The same question, of the start of a value that is too large or cut short. */
  opens(start: JsonPiece): boolean;
}

/**
 * Finds where each value starts and ends, and leaves the parsing to JSON.parse. Streaming parsers
 * know no line numbers, and cannot go on after one bad value.
 */
export class JsonSplitter {
  private line = 1;
  /** The arrays and objects whose members are being given, outermost first. */
  private readonly opened: ('array' | 'object')[] = [];
  private key: string | undefined;
  private depth = 0;
  private inString = false;
  private previous = '';
  private isEscaped = false;
  /** The part of an unfinished value that came in earlier blocks. */
  private held = '';
  private startLine: number | undefined;

  /** With `isByLine`, a line end ends a value, so that a broken line costs no other. */
  constructor(
    private readonly isByLine: boolean,
    private readonly visitor: JsonVisitor,
    private readonly limits: Limits,
  ) {}

  split(text: string): void {
    let start = 0;
    for (let at = 0; at < text.length; at++) {
      if (this.inString && !this.isEscaped) at = afterPlainText(text, at);
      const char = text.charAt(at);
      const isLineEnd = char === '\n' || char === '\r';
      if (isLineEnd && this.startLine !== undefined && this.endsWithLine()) {
        this.finish(text.slice(start, at));
        start = at;
      }
      if (isLineEnd && !(char === '\n' && this.previous === '\r')) this.line++;
      this.previous = char;

      if (this.startLine === undefined) {
        if (isLineEnd || this.passes(char)) continue;
        this.startLine = this.line;
        start = at;
      }
      if (this.inString) this.stepInString(char, isLineEnd);
      else if (char === '"') this.inString = true;
      else if (char === '{' || char === '[') this.depth++;
      else if (this.depth > 0) {
        const closes = (char === '}' || char === ']') && --this.depth === 0;
        if (closes) this.finish(text.slice(start, at + 1));
      } else if (char === ':' && this.opened.at(-1) === 'object' && this.key === undefined) {
        this.key = keyIn(this.take(text.slice(start, at)).text.trim());
      } else if (this.opened.length > 0 && (char === ',' || char === ']' || char === '}')) {
        this.finish(text.slice(start, at));
        this.passes(char);
      }
    }
    if (this.startLine === undefined) return;
    this.held += text.slice(start);
    if (this.isTooLarge(this.held)) this.finish('');
  }

  end(): void {
    while (this.startLine !== undefined) {
      if (this.opened.length === 0 && this.endsWithLine()) this.finish('');
      else {
        // The whole books in a list that is cut short still count.
        const piece = this.take('');
        if (!this.mayOpen || !this.visitor.opens(piece)) throw cutShort(piece.line);
        this.open(piece);
      }
    }
    if (this.opened.length > 0) throw cutShort(this.line);
  }

  private get mayOpen(): boolean {
    return this.opened.length < MAX_DEPTH;
  }

  private endsWithLine(): boolean {
    if (this.isByLine && this.opened.length === 0) return true;
    const isKey = this.opened.at(-1) === 'object' && this.key === undefined;
    return this.depth === 0 && !this.inString && !isKey;
  }

  /** Deals with a character between values, or says that it starts one. */
  private passes(char: string): boolean {
    if (char === '[' && this.opened.length === 0 && !this.isByLine) this.opened.push('array');
    else if (char === ']' || char === '}') {
      this.key = undefined;
      return this.opened.pop() !== undefined;
    } else return char === ' ' || char === '\t' || char === ',' || char === '\uFEFF';
    return true;
  }

  private stepInString(char: string, isLineEnd: boolean): void {
    if (isLineEnd) {
      throw new Problem(400, `The JSON has a string on line ${this.line - 1} that is not closed.`);
    }
    if (char === '"' && !this.isEscaped) this.inString = false;
    this.isEscaped = char === '\\' && !this.isEscaped;
  }

  private finish(tail: string): void {
    const piece = this.take(tail);
    if (this.isTooLarge(piece.text)) {
      if (this.mayOpen && this.visitor.opens(piece)) return this.open(piece);
      throw rowTooLarge(`The JSON value on line ${piece.line}`, this.limits);
    }
    if (this.visitor.visit(piece, this.mayOpen)) this.open(piece);
  }

  private take(tail: string): JsonPiece {
    const { startLine: line = this.line, key } = this;
    const piece = {
      line,
      text: this.held + tail,
      within: this.opened.at(-1),
      depth: this.opened.length,
      key,
    };
    this.held = '';
    this.startLine = this.key = undefined;
    this.depth = 0;
    this.inString = this.isEscaped = false;
    return piece;
  }

  /** Goes through a value again, this time giving its members. */
  private open({ line, text }: JsonPiece): void {
    this.opened.push(text.startsWith('[') ? 'array' : 'object');
    this.line = line;
    this.previous = '';
    this.split(text.slice(1));
  }

  private isTooLarge(text: string): boolean {
    return Buffer.byteLength(text) > this.limits.maxRowSize;
  }
}

/** Most of a file is the inside of strings, so it is passed quickly, up to the last character. */
function afterPlainText(text: string, at: number): number {
  for (; at < text.length - 1; at++) {
    const code = text.charCodeAt(at);
    if (code === QUOTE || code === BACKSLASH || code < SPACE) break;
  }
  return at;
}

function keyIn(literal: string): string {
  try {
    if (literal.includes('\\')) return String(JSON.parse(literal));
  } catch {
    // A bad escape in a key costs no book.
  }
  return literal.slice(1, -1);
}

function cutShort(line: number): Problem {
  return new Problem(400, `The JSON is cut short, or lacks a closing bracket, from line ${line}.`);
}
