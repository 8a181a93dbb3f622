import type { BookDraft } from 'bookend/book-store-api';
import type { BookRow } from '../database/entities.js';
import { fieldsOf, matchKey, toNewRow, workOf } from './book-row.js';
import type { Transaction } from './change-set.js';

/** A row of a file, with what it may match a stored book by. */
export interface ImportRow {
  readonly draft: BookDraft;
  /** What is added if no book matches. */
  readonly newRow: BookRow;
  readonly isbn13: string | undefined;
  /** Tried in order when no book has the row's ISBN. */
  readonly matchKeys: string[];
}

export function toImportRow(draft: BookDraft, distinctRows: boolean): ImportRow {
  const newRow = toNewRow(fieldsOf(draft));
  const isbn13 = newRow.isbn13 ?? undefined;
  const work = workOf(newRow);
  const matchKeys = [matchKey(work, false)];
  // Where each row is its own book, one said to have no ISBN is not an edition that has one.
  const mayBeAnyEdition = distinctRows ? draft.isbn === undefined : isbn13 === undefined;
  if (mayBeAnyEdition) matchKeys.push(matchKey(work, true));
  return { draft, newRow, isbn13, matchKeys };
}

export function isbnsOf(rows: ImportRow[]): string[] {
  return rows.flatMap(({ isbn13 }) => isbn13 ?? []);
}

/** For each match key of `rows` that is in use, the ids up to `maxId` that have it, oldest first. */
export async function namesakeIds(
  { query, sql }: Omit<Transaction, 'now'>,
  rows: ImportRow[],
  maxId = Number.MAX_SAFE_INTEGER,
): Promise<number[][]> {
  const keys = JSON.stringify([...new Set(rows.flatMap(({ matchKeys }) => matchKeys))]);
  const groups = await query<{ ids: string }>(sql.idsByMatchKey, [keys, maxId]);
  return groups.map(({ ids }) =>
    ids
      .split(',')
      .map(Number)
      .sort((a, b) => a - b),
  );
}
