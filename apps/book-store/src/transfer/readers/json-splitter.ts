import { Problem } from 'bookend/platform';
import { type Limits, rowTooLarge } from './reading.js';

/** An array's items, a value on each line, or values one after another over any lines. */
export type JsonLayout = 'array' | 'lines' | 'sequence';

export interface JsonPiece {
  readonly line: number;
  readonly text: string;
}

/**
 * Finds where each value starts and ends, and leaves the parsing to JSON.parse. Streaming parsers
 * know no line numbers, and cannot go on after one bad value.
 */
export class JsonSplitter {
  /** The bracket that closes the array has been passed. */
  isClosed = false;
  private depth = 0;
  private inString = false;
  private previous = '';
  private isEscaped = false;
  /** The part of an unfinished value that came in earlier blocks. */
  private held = '';
  private startLine: number | undefined;

  /** An array is given from after its opening bracket, which is on `line`. */
  constructor(
    private readonly layout: JsonLayout,
    public line: number,
    private readonly limits: Limits,
  ) {}

  /** Gives the values that end in `text`, and returns what follows the end of the array. */
  split(text: string, give: (piece: JsonPiece) => void): string {
    if (this.isClosed) return text;
    let start = 0;
    for (let at = 0; at < text.length; at++) {
      const char = text.charAt(at);
      const isLineEnd = char === '\n' || char === '\r';
      if (isLineEnd && !(char === '\n' && this.previous === '\r')) this.line++;
      this.previous = char;

      if (this.startLine === undefined) {
        if (isLineEnd || char === ' ' || char === '\t' || char === ',' || char === '\uFEFF')
          continue;
        this.startLine = this.line;
        start = at;
      }
      if (this.layout === 'lines' && isLineEnd) this.finish(text.slice(start, at), give);
      else if (this.inString) this.stepInString(char, isLineEnd);
      else if (char === '"') this.inString = true;
      else if (char === '{' || char === '[') this.depth++;
      else if (this.depth > 0) {
        const closes = (char === '}' || char === ']') && --this.depth === 0;
        if (closes) this.finish(text.slice(start, at + 1), give);
      } else if (this.layout !== 'lines' && (char === ',' || char === ']' || isLineEnd)) {
        this.finish(text.slice(start, at), give);
        this.isClosed = char === ']' && this.layout === 'array';
        if (this.isClosed) return text.slice(at + 1);
      }
    }
    if (this.startLine !== undefined) this.held = this.withinLimit(this.held + text.slice(start));
    return '';
  }

  end(give: (piece: JsonPiece) => void): void {
    if (this.layout === 'lines' || (this.layout === 'sequence' && this.depth === 0)) {
      this.finish('', give);
    } else if (!this.isClosed) {
      const line = this.startLine ?? this.line;
      throw new Problem(
        400,
        `The JSON is cut short, or lacks a closing bracket, from line ${line}.`,
      );
    }
  }

  private stepInString(char: string, isLineEnd: boolean): void {
    if (isLineEnd) {
      throw new Problem(400, `The JSON has a string on line ${this.line - 1} that is not closed.`);
    }
    if (char === '"' && !this.isEscaped) this.inString = false;
    this.isEscaped = char === '\\' && !this.isEscaped;
  }

  private finish(tail: string, give: (piece: JsonPiece) => void): void {
    const text = this.withinLimit(this.held + tail);
    if (text !== '') give({ line: this.startLine ?? this.line, text });
    this.held = '';
    this.startLine = undefined;
    this.depth = 0;
    this.inString = this.isEscaped = false;
  }

  private withinLimit(text: string): string {
    if (Buffer.byteLength(text) <= this.limits.maxRowSize) return text;
    throw rowTooLarge(`The JSON value on line ${this.startLine}`, this.limits);
  }
}
