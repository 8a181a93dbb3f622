import { Problem } from 'bookend/platform';
import yauzl, { type Entry, type ZipFile } from 'yauzl';
import type { Limits } from '../reading.js';
import { childrenOf, type XmlElement } from './xml-elements.js';

const MAX_PARTS = 10_000;

/** The XML parts of a zip file. Nothing is unpacked to disk. */
export class Archive {
  private constructor(
    private readonly zip: ZipFile,
    private readonly parts: Map<string, Entry>,
    private readonly limits: Limits,
  ) {}

  static async open(path: string, limits: Limits): Promise<Archive> {
    const zip = await yauzl.openPromise(path, { autoClose: false });
    try {
      if (zip.entryCount > MAX_PARTS) {
        throw new Problem(413, `The workbook has more than the limit of ${MAX_PARTS} parts.`);
      }
      const parts = new Map<string, Entry>();
      let unpackedSize = 0;
      for await (const entry of zip.eachEntry()) {
        parts.set(entry.fileName.toLowerCase(), entry);
        // The stated size can be relied on: reading a part fails as soon as it is exceeded.
        unpackedSize += entry.uncompressedSize;
      }
      if (unpackedSize > limits.maxUnpackedSize) {
        throw new Problem(
          413,
          `The workbook unpacks to ${unpackedSize} bytes, more than the limit of ` +
            `${limits.maxUnpackedSize} (import.max-unpacked-size). Save it as CSV, or split it.`,
        );
      }
      return new Archive(zip, parts, limits);
    } catch (error) {
      zip.close();
      throw error;
    }
  }

  has(part: string): boolean {
    return this.parts.has(part.toLowerCase());
  }

  async *text(part: string): AsyncGenerator<string, void> {
    const entry = this.parts.get(part.toLowerCase());
    if (!entry) throw new Error(`${part} is missing`);
    yield* strictUtf8(await this.zip.openReadStreamPromise(entry));
  }

  /** The children of the element `parent` in a part, in groups. */
  stream(part: string, parent: string): AsyncGenerator<XmlElement[], void> {
    return childrenOf(parent, this.text(part), this.limits);
  }

  /** The same, from a part that describes the workbook and so is small. */
  async list<T>(part: string, parent: string, pick: (child: XmlElement) => T): Promise<T[]> {
    const picked: T[] = [];
    for await (const children of this.stream(part, parent)) {
      picked.push(...children.map(pick));
      // Excel's own ceiling on cell formats, the longest of these lists.
      if (picked.length > 65_536) throw new Error(`${part} has too many entries`);
    }
    return picked;
  }

  close(): void {
    this.zip.close();
  }
}

async function* strictUtf8(chunks: AsyncIterable<Buffer>): AsyncGenerator<string> {
  const decoder = new TextDecoder('utf-8', { fatal: true });
  for await (const chunk of chunks) yield decoder.decode(chunk, { stream: true });
}
