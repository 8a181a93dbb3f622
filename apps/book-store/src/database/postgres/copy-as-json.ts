import type { JsonField, JsonRows } from '../engine.js';
import type { CopyReader } from './postgres-session.js';

const TAB = 0x09;
const NEWLINE = 0x0a;
const SPACE = 0x20;
const QUOTE = 0x22;
const BACKSLASH = 0x5c;
/** After a backslash, N stands for null, and v for a vertical tab. */
const [N, V] = [0x4e, 0x76];
const NULL = Buffer.from('null');
const OPEN = Buffer.from('[');
const COMMA = Buffer.from(',');
const CLOSE = Buffer.from('}');
const END = Buffer.from(']');
const USUAL_SPACE = 256 * 2 ** 10;
/** The most that one byte can become, as in \u001f. */
const MOST_GROWTH = 6;

/**
 * Turns the lines of `COPY … TO STDOUT` into a JSON array. A line is a row's values between tabs,
 * escaped almost as JSON has them, so its bytes need little more than copying. pg would make a
 * string of each value and an object of each row, which serves a third fewer pages of 100.
 */
export class CopyAsJson implements CopyReader {
  private readonly fields: { readonly start: Buffer; readonly isText: boolean }[];
  private readonly overhead: number;
  private readonly usualSpace = Buffer.alloc(USUAL_SPACE);
  private space = this.usualSpace;
  private length = 0;
  private count = 0;

  constructor(fields: readonly JsonField[]) {
    this.fields = fields.map(({ name, isText }, place) => ({
      start: Buffer.from(`${place === 0 ? '{' : ','}${JSON.stringify(name)}:`),
      isText,
    }));
    this.overhead = this.fields.reduce((sum, { start }) => sum + start.length, '[}'.length);
  }

  clear(): void {
    this.space = this.usualSpace;
    this.length = this.count = 0;
  }

  add(line: Buffer): void {
    const most = this.length + this.overhead + line.length * MOST_GROWTH;
    if (most > this.space.length) this.space = Buffer.concat([this.space], 2 * most);
    this.append(this.count++ === 0 ? OPEN : COMMA);
    let at = 0;
    for (const { start, isText } of this.fields) {
      this.append(start);
      if (line[at] === BACKSLASH && line[at + 1] === N) {
        this.append(NULL);
        at += '\\N\t'.length;
      } else {
        if (isText) this.space[this.length++] = QUOTE;
        at = this.appendValue(line, at);
        if (isText) this.space[this.length++] = QUOTE;
      }
    }
    this.append(CLOSE);
  }

  /** Gives the same text as `JSON.stringify` would, and is then ready for other rows. */
  finish(): JsonRows {
    const rows = this.count === 0 ? OPEN : this.space.subarray(0, this.length);
    const result = { count: this.count, json: Buffer.concat([rows, END]) };
    this.clear();
    return result;
  }

  /** Gives the place of the next value. */
  private appendValue(line: Buffer, from: number): number {
    const { space } = this;
    let { length } = this;
    let at = from;
    for (let byte; (byte = line[at++] ?? NEWLINE) !== TAB && byte !== NEWLINE;) {
      if (byte === BACKSLASH && line[at] === V) {
        length += space.write('\\u000b', length);
        at++;
      } else if (byte === BACKSLASH || byte === QUOTE) {
        space[length++] = BACKSLASH;
        space[length++] = byte === QUOTE ? QUOTE : (line[at++] as number);
      } else if (byte < SPACE) {
        length += space.write(`\\u${byte.toString(16).padStart(4, '0')}`, length);
      } else {
        space[length++] = byte;
      }
    }
    this.length = length;
    return at;
  }

  /** For so few bytes, a loop is quicker than a call to `copy`. */
  private append(bytes: Buffer): void {
    for (let at = 0; at < bytes.length; at++) this.space[this.length++] = bytes[at] as number;
  }
}
