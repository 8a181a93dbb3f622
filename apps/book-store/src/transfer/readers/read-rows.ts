import { Problem } from 'bookend/platform';
import { peek } from '../peek.js';
import { inBlocks } from './blocks.js';
import { readCsv } from './csv.js';
import { decode } from './decode.js';
import { readJson } from './json.js';
import type { Reading, RowGroups } from './reading.js';

const ZIP = '504b0304';
const OTHER_FORMATS = [
  ['d0cf11e0', 'an old .xls workbook, or one with a password'],
  ['1f8b', 'compressed with gzip'],
  ['25504446', 'a PDF document'],
] as const;
// A title above a CSV header may start with a bracket too: [Draft] Stock list.
const JSON_START =
  /^\s*(?:\{\s*["'}]|\{\s*\w+\s*:|\[\s*(?:[{[\]"]|(?:null|\d+)\s*(?:,|\]\s*$))|[{[]\s*$)/;
const JSON_UNDER_A_NOTE = /^\s*(?:```|\/[/*]|#).*[\r\n]+\s*(?:\[\s*)?\{\s*"/;
const MARKUP_START = /^\s*<(?:\?xml|!doctype|html|table)/i;

/** The rows of a file in any supported format, which its content alone decides. */
export async function* readRows(chunks: AsyncIterable<Buffer>, reading: Reading): RowGroups {
  const [first, blocks] = await peek(inBlocks(chunks));
  const signature = first?.toString('hex', 0, 4) ?? '';
  if (signature === ZIP) {
    const { readXlsx } = await import('./xlsx/xlsx.js');
    return yield* readXlsx(blocks, reading);
  }
  const other = OTHER_FORMATS.find(([start]) => signature.startsWith(start));
  if (other) throw unsupported(other[1]);

  const [head = '', texts] = await peek(decode(blocks, reading));
  if (head.slice(0, 16).includes('\0')) throw unsupported('not text');
  if (MARKUP_START.test(head)) throw unsupported('XML or HTML');
  if (JSON_UNDER_A_NOTE.test(head)) {
    throw new Problem(400, 'The JSON starts with a comment or a Markdown fence. Remove that line.');
  }
  yield* (JSON_START.test(head) ? readJson : readCsv)(head, texts, reading);
}

function unsupported(what: string): Problem {
  return new Problem(415, `The file is ${what}. Send CSV, TSV, JSON, JSON Lines or xlsx.`);
}
