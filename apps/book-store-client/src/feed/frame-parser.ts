import { StringDecoder } from 'node:string_decoder';
import type { EventFields } from 'bookend/service';

const MAX_FRAME_CHARACTERS = 16_000_000;
const FIELD = /^\uFEFF?(id|event|data)(?:: ?(.*))?$/s;

/**
 * Reads server-sent events. The parsers on npm pass over a frame that has an id and no data, which
 * is how a feed tells its position.
 */
export class FrameParser {
  private readonly decoder = new StringDecoder();
  private frame: { id?: string; event?: string; data?: string } = {};
  private partialLine = '';
  private endedWithReturn = false;

  /** The frames that this chunk completes. Comments and `retry` are left out. */
  feed(chunk: Buffer): EventFields[] {
    let text = this.decoder.write(chunk);
    if (this.endedWithReturn && text.startsWith('\n')) text = text.slice(1);
    this.endedWithReturn = text.endsWith('\r');
    const lines = text.split(/\r\n?|\n/);
    lines[0] = this.partialLine + lines[0];
    this.partialLine = lines.pop() ?? '';

    const frames: EventFields[] = [];
    for (const line of lines) {
      if (line !== '') this.addField(line);
      else {
        if (this.frame.id !== undefined || this.frame.data !== undefined) frames.push(this.frame);
        this.frame = {};
      }
    }
    if (this.partialLine.length + (this.frame.data?.length ?? 0) > MAX_FRAME_CHARACTERS) {
      throw new Error(`An event is over the limit of ${MAX_FRAME_CHARACTERS} characters`);
    }
    return frames;
  }

  private addField(line: string): void {
    const { frame } = this;
    const [, name, value = ''] = FIELD.exec(line) ?? [];
    if (name === 'data') frame.data = frame.data === undefined ? value : `${frame.data}\n${value}`;
    else if ((name === 'id' || name === 'event') && !value.includes('\0')) frame[name] = value;
  }
}
