import { posix } from 'node:path';
import { Problem } from 'bookend/platform';
import type { Archive } from './archive.js';

const WORKBOOK = 'xl/workbook.xml';
const RELATIONSHIPS = 'xl/_rels/workbook.xml.rels';
const BUILT_IN_DATE_FORMAT = /^(?:1[4-9]|2[0-2]|4[5-7])$/;
const BUILT_IN_DECIMALS = [
  [0, /^(?:[1356]|3[78]|4[12])$/],
  [2, /^(?:[2478]|39|4[034])$/],
] as const;

export interface NumberFormat {
  readonly isDate: boolean;
  /** How many it shows at most, unless that depends on the number. */
  readonly decimals?: number;
}

export interface Workbook {
  /** The visible ones, in the order of their tabs. */
  readonly sheets: readonly { readonly name: string; readonly part: string }[];
  readonly sharedStringsPart: string | undefined;
  /** By the index that a cell gives as its style. */
  readonly formats: readonly NumberFormat[];
}

export async function describeWorkbook(archive: Archive): Promise<Workbook> {
  if (!archive.has(WORKBOOK)) {
    throw new Problem(
      415,
      'The file is a zip archive but no xlsx workbook. Save it as xlsx or CSV.',
    );
  }
  const links = await archive.list(RELATIONSHIPS, 'Relationships', ({ attributes }) => ({
    id: attributes.Id,
    kind: posix.basename(attributes.Type ?? ''),
    part: posix.resolve('/xl', attributes.Target ?? '').slice(1),
  }));
  const partOf = (kind: string): string | undefined =>
    links.find((link) => link.kind === kind && archive.has(link.part))?.part;

  const worksheets = new Map(
    links.filter(({ kind }) => kind === 'worksheet').map(({ id, part }) => [id, part]),
  );
  const tabs = await archive.list(WORKBOOK, 'sheets', ({ attributes }) => attributes);
  const sheets = tabs.flatMap((tab) => {
    const part = worksheets.get(Object.entries(tab).find(([key]) => key.endsWith(':id'))?.[1]);
    const isVisible = (tab.state ?? 'visible') === 'visible';
    return part !== undefined && isVisible ? [{ name: tab.name ?? '', part }] : [];
  });
  const styles = partOf('styles');
  const formats = styles === undefined ? [] : await numberFormats(archive, styles);
  return { sheets, sharedStringsPart: partOf('sharedStrings'), formats };
}

async function numberFormats(archive: Archive, part: string): Promise<NumberFormat[]> {
  const custom = new Map(
    await archive.list(
      part,
      'numFmts',
      ({ attributes: { numFmtId, formatCode = '' } }) => [numFmtId, formatOf(formatCode)] as const,
    ),
  );
  return archive.list(
    part,
    'cellXfs',
    ({ attributes: { numFmtId = '' } }) => custom.get(numFmtId) ?? builtInFormat(numFmtId),
  );
}

function formatOf(code: string): NumberFormat {
  const bare = code.slice(0, 255).replace(/"[^"]*"|\[[^\]]*\]|[\\_*]./g, '');
  if (/[dmyh]/i.test(bare) && !/[#?]|0\./.test(bare)) return { isDate: true };
  const [positive = ''] = bare.split(';');
  const [digits, decimals = ''] = /[#0](?:\.([#0?]*))?(?![#0?,.])/.exec(positive) ?? [];
  const isPlain = digits !== undefined && !/[%/]|e[+-]/i.test(positive);
  return { isDate: false, decimals: isPlain ? decimals.length : undefined };
}

function builtInFormat(id: string): NumberFormat {
  const decimals = BUILT_IN_DECIMALS.find(([, ids]) => ids.test(id))?.[0];
  return { isDate: BUILT_IN_DATE_FORMAT.test(id), decimals };
}
