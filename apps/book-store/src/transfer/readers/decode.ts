import { isAscii, isUtf8 } from 'node:buffer';
import iconv from 'iconv-lite';
import { countLineEnds, type Reading } from './reading.js';

const BYTE_ORDER_MARKS = [
  ['efbbbf', 'utf-8'],
  ['fffe0000', 'utf-32le'],
  ['0000feff', 'utf-32be'],
  ['fffe', 'utf-16le'],
  ['feff', 'utf-16be'],
] as const;

/** An accented letter or a typographic mark in UTF-8, as Latin-1 shows it: Ã©, â€™. */
const UTF8_TELLTALE = /[\xC2-\xC5][\x80-\xBF]|\xE2[\x80-\xBF]{2}/g;
/** Windows-1252 has no character here, so the decoder gives U+FFFD. */
const UNASSIGNED = '\x81';

type Encoding = (typeof BYTE_ORDER_MARKS)[number][1] | 'windows-1252';

/**
 * Decodes a file's blocks. ASCII reads the same in UTF-8 and Windows-1252, so the choice between
 * them waits for the first block that has anything else. Whatever does not fit the chosen encoding
 * becomes U+FFFD, which costs a row its import rather than spoiling its text.
 */
export async function* decode(
  blocks: AsyncIterable<Buffer>,
  { warn }: Pick<Reading, 'warn'>,
): AsyncGenerator<string, void> {
  let encoding: Encoding | undefined;
  let decoder: ReturnType<typeof iconv.getDecoder> | undefined;
  let isFirst = true;
  let line = 1;
  for await (const block of blocks) {
    if (isFirst) encoding = markedEncoding(block);
    isFirst = false;
    if (encoding === undefined && isAscii(block)) {
      const text = block.toString('latin1');
      line += countLineEnds(text);
      yield text;
      continue;
    }
    if (encoding === undefined) {
      encoding = looksLikeUtf8(block) ? 'utf-8' : 'windows-1252';
      if (encoding === 'windows-1252') warn(line + linesBeforeNonAscii(block), READ_AS_1252);
    }
    decoder ??= iconv.getDecoder(encoding);
    yield decoder.write(encoding === 'windows-1252' ? withoutUtf8(block) : block);
  }
  yield decoder?.end() ?? '';
}

const READ_AS_1252 =
  'The file is not UTF-8, so it was read as Windows-1252. ' +
  'If the letters on this line came out wrong, save it as UTF-8';

/** By its byte-order mark or, for UTF-16 without one, by the zero bytes of its first letters. */
function markedEncoding(head: Buffer): Encoding | undefined {
  const start = head.toString('hex', 0, 4);
  const marked = BYTE_ORDER_MARKS.find(([mark]) => start.startsWith(mark))?.[1];
  if (marked) return marked;
  if (/^((?!00)..00){2}$/.test(start)) return 'utf-16le';
  if (/^(00(?!00)..){2}$/.test(start)) return 'utf-16be';
  return undefined;
}

function looksLikeUtf8(block: Buffer): boolean {
  if (isUtf8(block)) return true;
  const characters = block.toString('utf8').match(/\P{ASCII}/gu) ?? [];
  const damaged = characters.filter((character) => character === '\uFFFD').length;
  return damaged * 2 <= characters.length;
}

function withoutUtf8(block: Buffer): Buffer {
  return Buffer.from(block.toString('latin1').replace(UTF8_TELLTALE, UNASSIGNED), 'latin1');
}

function linesBeforeNonAscii(block: Buffer): number {
  return countLineEnds(
    block.toString(
      'latin1',
      0,
      block.findIndex((byte) => byte >= 0x80),
    ),
  );
}
