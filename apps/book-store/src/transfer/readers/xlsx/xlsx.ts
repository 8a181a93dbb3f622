import { type FileHandle, mkdtemp, open, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Problem } from 'bookend/platform';
import { isBlank, quoted, textOf } from '../../rows/row.js';
import { noTitleColumn } from '../column-survey.js';
import { firstHeader, type Header, HEADER_SEARCH_ROWS } from '../headers.js';
import type { Reading, RowGroups } from '../reading.js';
import { Table } from '../table.js';
import { Archive } from './archive.js';
import { type CellLookups, cellsOf, textIn } from './cells.js';
import { MergedCells, mergedRanges, type SheetRow } from './merged-cells.js';
import { SharedStrings } from './shared-strings.js';
import { describeWorkbook } from './workbook.js';

type SheetRows = AsyncGenerator<SheetRow[], void>;

/** A zip file's directory is at its end, so the upload is kept in a temporary folder. */
export async function* readXlsx(blocks: AsyncIterable<Buffer>, reading: Reading): RowGroups {
  let folder: string | undefined;
  let archive: Archive | undefined;
  let stringsFile: FileHandle | undefined;
  try {
    folder = await mkdtemp(join(tmpdir(), 'bookend-import-'));
    await writeFile(join(folder, 'upload'), blocks);
    archive = await Archive.open(join(folder, 'upload'), reading.limits);
    stringsFile = await open(join(folder, 'strings'), 'a+');
    yield* readWorkbook(archive, new SharedStrings(stringsFile), reading);
  } catch (error) {
    throw asProblem(error as NodeJS.ErrnoException);
  } finally {
    archive?.close();
    await stringsFile?.close();
    if (folder) await rm(folder, { recursive: true, force: true });
  }
}

async function* readWorkbook(
  archive: Archive,
  strings: SharedStrings,
  reading: Reading,
): RowGroups {
  const { sheets, sharedStringsPart, formats } = await describeWorkbook(archive);
  if (sharedStringsPart !== undefined) {
    for await (const items of archive.stream(sharedStringsPart, 'sst')) {
      await strings.append(items.map(textIn));
      yield [];
    }
  }
  const lookups = { strings, formats };
  let best: { name: string; rows: () => SheetRows; top: SheetRow[]; header: Header } | undefined;
  for (const { name, part } of sheets) {
    const ranges = await mergedRanges(archive, part);
    const rows = (): SheetRows => sheetRows(archive, part, lookups, new MergedCells(ranges));
    const top = await topRows(rows());
    const header = firstHeader(top, reading);
    if (header && (!best || fitness(header) > fitness(best.header)))
      best = { name, rows, top, header };
    if (header?.columns.gives.has('title')) break;
  }
  if (!best) throw noTitleColumn([]);

  const { name, rows, top, header } = best;
  const table = new Table(
    header,
    top.filter(({ line }) => line < header.line),
    reading,
  );
  if (sheets.length > 1) {
    reading.warn(header.line, `Of ${sheets.length} sheets, only ${quoted(name)} was read`);
  }
  for await (const group of rows()) {
    yield* table.read(group, (row) => {
      const skipped = whySkipped(row, table.names, header.line);
      if (skipped === undefined) {
        while (row.cells.length < table.names.length) row.cells.push(null);
        return table.row(row);
      }
      reading.warn(row.line, `Skipped: ${skipped}`);
      return undefined;
    });
  }
  table.end();
}

function fitness({ columns }: Header): number {
  return Number(columns.namesBooks) + Number(columns.gives.has('title'));
}

/** Merged cells also make the lower part of a header, and headings such as "Fiction". */
function whySkipped(
  { cells, merged }: SheetRow,
  names: readonly string[],
  headerLine: number,
): string | undefined {
  if (merged.some(({ top }) => top <= headerLine)) return 'it is merged with the header';
  const heading = merged.find(
    ({ left, right }) => names.slice(left, right + 1).filter(Boolean).length > 1,
  );
  const isAlone =
    heading && cells.every((cell, column) => column === heading.left || isBlank(cell));
  return isAlone ? `${quoted(textOf(cells))} is merged across columns, as a heading is` : undefined;
}

async function* sheetRows(
  archive: Archive,
  part: string,
  lookups: CellLookups,
  mergedCells: MergedCells,
): SheetRows {
  let line = 0;
  for await (const rows of archive.stream(part, 'sheetData')) {
    yield rows.map((row) => {
      line = Number.parseInt(row.attributes.r ?? '', 10) || line + 1;
      return mergedCells.fill({ line, cells: cellsOf(row, lookups) });
    });
  }
}

async function topRows(groups: SheetRows): Promise<SheetRow[]> {
  const top: SheetRow[] = [];
  for await (const rows of groups) {
    top.push(...rows.filter(({ cells }) => !cells.every(isBlank)));
    if (top.length >= HEADER_SEARCH_ROWS) break;
  }
  return top.slice(0, HEADER_SEARCH_ROWS);
}

function asProblem(error: NodeJS.ErrnoException): Problem {
  if (error instanceof Problem) return error;
  if (error.syscall === undefined) {
    return new Problem(
      400,
      `The workbook is damaged or incomplete: ${error.message.replace(/\.$/, '')}.`,
    );
  }
  const detail = `The server cannot keep the workbook in its temporary folder (${error.code}). Send CSV instead.`;
  return new Problem(507, detail, { cause: error });
}
