const BLOCK_SIZE = 32 * 1024;

/**
 * Cuts bytes into blocks of one size, so that what is detected from a block never depends on how
 * the network split the file. A block ends with a whole line end and a whole run of non-ASCII bytes.
 */
export async function* inBlocks(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer, void> {
  let held: Buffer = Buffer.alloc(0);
  for await (const chunk of chunks) {
    held = held.length === 0 ? chunk : Buffer.concat([held, chunk]);
    while (held.length >= BLOCK_SIZE) {
      const block = held.subarray(0, BLOCK_SIZE);
      const end = block.findLastIndex((byte) => byte < 0x80 && byte !== 0x0d) + 1 || BLOCK_SIZE;
      yield held.subarray(0, end);
      held = held.subarray(end);
    }
  }
  if (held.length > 0) yield held;
}
