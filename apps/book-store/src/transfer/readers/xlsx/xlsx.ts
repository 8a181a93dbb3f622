import { type FileHandle, mkdtemp, open, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Problem } from 'bookend/platform';
import { isBlank, quoted } from '../../rows/row.js';
import { noTitleColumn } from '../column-survey.js';
import type { Reading, RowGroups } from '../reading.js';
import { HEADER_SEARCH_ROWS, likeliestHeader, Table, type TableRow } from '../table.js';
import { Archive } from './archive.js';
import { type CellLookups, cellsOf, textOf } from './cells.js';
import { SharedStrings } from './shared-strings.js';
import { describeWorkbook } from './workbook.js';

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
  const { sheets, sharedStringsPart, isDateStyle } = await describeWorkbook(archive);
  if (sharedStringsPart !== undefined) {
    for await (const items of archive.stream(sharedStringsPart, 'sst')) {
      await strings.append(items.map(textOf));
      yield [];
    }
  }
  const lookups = { strings, isDateStyle };
  let found: readonly string[] | undefined;
  for (const sheet of sheets) {
    const top = await topRows(sheetRows(archive, sheet.part, lookups));
    const header = likeliestHeader(top, reading);
    found ??= header?.columns.names;
    if (!header?.columns.namesBooks) continue;

    if (sheets.length > 1) {
      reading.warn(header.line, `Of ${sheets.length} sheets, only ${quoted(sheet.name)} was read`);
    }
    const table = new Table(
      header,
      top.filter(({ line }) => line < header.line),
      reading,
    );
    for await (const rows of sheetRows(archive, sheet.part, lookups)) {
      yield rows
        .filter(({ line, cells }) => line > header.line && table.isData(cells))
        .map(({ line, cells }) => {
          while (cells.length < table.width) cells.push(null);
          return table.row({ line, cells });
        });
    }
    return;
  }
  throw noTitleColumn(found ?? []);
}

async function* sheetRows(
  archive: Archive,
  part: string,
  lookups: CellLookups,
): AsyncGenerator<TableRow[], void> {
  let line = 0;
  for await (const rows of archive.stream(part, 'sheetData')) {
    yield rows.map((row) => {
      line = Number.parseInt(row.attributes.r ?? '', 10) || line + 1;
      return { line, cells: cellsOf(row, lookups) };
    });
  }
}

async function topRows(groups: AsyncIterable<TableRow[]>): Promise<TableRow[]> {
  const top: TableRow[] = [];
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
