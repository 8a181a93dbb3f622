import { Readable } from 'node:stream';
import type { BookDraft } from 'bookend/book-store-api';
import type { Problem } from 'bookend/platform';
import type { Catalogue, ImportCommit } from './catalogue.js';
import type { Limits } from './readers/reading.js';
import { runImport } from './run-import.js';

interface Options extends Partial<Limits> {
  chunkSize?: number;
}

/** Imports a file into a catalogue that only notes what it is given. */
export async function read(file: string | Buffer, { chunkSize = 50_000, ...limits }: Options = {}) {
  const bytes = Buffer.from(file);
  const chunks = Array.from({ length: Math.ceil(bytes.length / chunkSize) }, (_, index) =>
    bytes.subarray(index * chunkSize, (index + 1) * chunkSize),
  );
  const books: BookDraft[] = [];
  const merge: ImportCommit['merge'] = async (drafts, onStored) => {
    books.push(...drafts);
    onStored(drafts.map(() => 'created'));
  };
  const commit = (work: (commit: ImportCommit) => unknown) => work({ merge, hasRoom: () => true });
  const catalogue = {
    startImport: () => ({ commit, end: async () => {} }),
  } as unknown as Catalogue;
  const report = await runImport(catalogue, {
    bytes: Readable.from(chunks),
    dryRun: false,
    limits: { maxRowSize: 1e6, maxUnpackedSize: 1e8, ...limits },
    signal: new AbortController().signal,
  });
  return { ...report, books };
}

/** The problem document of an import that must fail. */
export function refusalOf(file: string | Buffer, options?: Options) {
  return read(file, options).then(
    ({ read: rows }) => Promise.reject(new Error(`The import read ${rows} rows and succeeded`)),
    (problem: Problem) => problem.document as Problem['document'] & { report: any },
  );
}

/** Imports one cell beside a title. */
export async function readCell(column: string, cell: string) {
  const { books, errors, warnings } = await read(`title\t${column}\nEmma\t${cell}\n`);
  const value = books[0]?.[column as keyof BookDraft];
  return { value, error: errors[0]?.message, warning: warnings[0]?.message };
}
