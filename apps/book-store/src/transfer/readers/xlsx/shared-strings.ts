import { readSync } from 'node:fs';
import type { FileHandle } from 'node:fs/promises';
import { Problem } from 'bookend/platform';

const MAX_STRINGS = 10_000_000;

/**
 * A workbook keeps all its texts in one list, which cells point into at random. A million rows'
 * worth would not fit in memory, so the list goes to a file and only its offsets stay.
 */
export class SharedStrings {
  private ends = new Float64Array(1024);
  private count = 0;

  constructor(private readonly file: FileHandle) {}

  async append(texts: readonly string[]): Promise<void> {
    if (this.count + texts.length > MAX_STRINGS) {
      throw new Problem(413, `The workbook has more than the limit of ${MAX_STRINGS} texts.`);
    }
    const encoded = texts.map((text) => Buffer.from(text));
    for (const { length } of encoded) {
      if (this.count === this.ends.length) {
        const grown = new Float64Array(Math.ceil(this.count * 1.5));
        grown.set(this.ends);
        this.ends = grown;
      }
      this.ends[this.count] = this.startOf(this.count) + length;
      this.count++;
    }
    await this.file.appendFile(Buffer.concat(encoded));
  }

  /** Synchronous: the file is in the page cache, and a trip to the thread pool costs far more. */
  get(index: number): string {
    const end = index < this.count ? this.ends[index] : undefined;
    if (end === undefined) throw new Error(`a cell refers to text ${index}, which is missing`);
    const start = this.startOf(index);
    const bytes = Buffer.allocUnsafe(end - start);
    return bytes.toString('utf8', 0, readSync(this.file.fd, bytes, 0, bytes.length, start));
  }

  private startOf(index: number): number {
    return this.ends[index - 1] ?? 0;
  }
}
