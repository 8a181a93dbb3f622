import { Readable } from 'node:stream';
import type { BookPatch } from 'bookend/book-store-api';
import { Problem } from 'bookend/platform';
import { readRows } from './readers/read-rows.js';
import type { Limits } from './readers/reading.js';
import { parseColumnChoices } from './rows/column-choices.js';
import type { Identity } from './rows/identity.js';
import { toDraft } from './rows/to-draft.js';

interface Options extends Partial<Limits> {
  chunkSize?: number;
  columns?: string[];
  matchesById?: boolean;
}

interface Note {
  line: number;
  item?: number;
  kind?: string;
  message: string;
}

async function attempt(file: string | Buffer, options: Options = {}) {
  const { chunkSize = 50_000, columns = [], matchesById = false, ...limits } = options;
  const bytes = Buffer.from(file);
  const chunks = Array.from({ length: Math.ceil(bytes.length / chunkSize) }, (_, index) =>
    bytes.subarray(index * chunkSize, (index + 1) * chunkSize),
  );
  const books: BookPatch[] = [];
  const identities: Identity[] = [];
  const lines: number[] = [];
  const errors: Note[] = [];
  const warnings: Note[] = [];
  const ignored = new Set<string>();
  let problem: Problem | undefined;
  try {
    const groups = readRows(Readable.from(chunks), {
      limits: { maxRowSize: 1e6, maxUnpackedSize: 1e8, ...limits },
      columnChoices: parseColumnChoices(columns),
      matchesById,
      warn: (line, message) => warnings.push({ line, message }),
      ignoreColumns: (names) => names.forEach((name) => ignored.add(name)),
    });
    for await (const rows of groups) {
      for (const row of rows.map(toDraft)) {
        const { line, item } = row;
        if ('error' in row) errors.push({ line, item, message: row.error });
        else {
          books.push(row.draft);
          identities.push(row.identity);
          lines.push(line);
          warnings.push(...row.warnings.map((warning) => ({ line, item, ...warning })));
        }
      }
    }
  } catch (error) {
    if (!(error instanceof Problem)) throw error;
    problem = error;
  }
  const found = { books, identities, lines, errors, warnings, ignoredColumns: [...ignored] };
  return { problem, found: { ...found, read: books.length + errors.length } };
}

/** All that the readers make of a file. */
export async function read(file: string | Buffer, options?: Options) {
  const { problem, found } = await attempt(file, options);
  if (problem) throw problem;
  return found;
}

/** The problem with a file that must be refused, and what was read before it. */
export async function refusalOf(file: string | Buffer, options?: Options) {
  const { problem, found } = await attempt(file, options);
  if (!problem) throw new Error(`All ${found.read} rows were read`);
  return { ...problem.document, ...found };
}

/** Reads one cell beside a title. */
export async function readCell(column: string, cell: string) {
  const file = `title,${column}\nEmma,"${cell.replaceAll('"', '""')}"\n`;
  const { books, errors, warnings } = await read(file);
  const value = books[0]?.[column as keyof BookPatch];
  return { value, error: errors[0]?.message, warning: warnings[0]?.message };
}
