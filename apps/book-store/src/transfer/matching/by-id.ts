import { quoted, type Warning } from '../rows/row.js';
import { type KeyedRow, nameOfPlace } from './import-row.js';
import { areWhollyDifferent, changesTo, disagreement, isEmpty } from './likeness.js';
import { isbnTakenWarning, repeatWarnings, replacedWarning } from './messages.js';
import { Pass } from './pass.js';
import type { Verdict } from './verdict.js';
import type { Entry, WorkingSet } from './working-set.js';

/** Later books are numbered past a restored one, and their ids must stay exact in JSON. */
const MAX_NEW_ID = 10 ** 14;

/** The row's record id, if a book could have it. */
export function bookIdOf({ source }: KeyedRow): number | undefined {
  const { id = '' } = source.identity;
  // A data frame writes 7.0 in a column that has gaps.
  return /^[1-9]\d*(\.0+)?$/.test(id) && Number.isSafeInteger(Number(id)) ? Number(id) : undefined;
}

/** Judges a row as `match=id` asks: it is the book with its id, whatever else it says. */
export function byId(row: KeyedRow, books: WorkingSet): Verdict {
  const id = bookIdOf(row);
  const book = books.withId(id);
  if (id === undefined || (!book && id > MAX_NEW_ID)) {
    const error = `id ${quoted(row.source.identity.id ?? '')} must be a whole number from 1 to ${MAX_NEW_ID}`;
    return { from: Pass.Sure, does: 'reject', error };
  }
  if (!book && row.draft.title === undefined) {
    const error = `title is required, since no book has the id ${id}`;
    return { from: Pass.Sure, does: 'reject', error };
  }

  const holder = books.withIsbn(row.values.isbn13);
  const rival = holder === book ? undefined : holder;
  const draft = rival ? { ...row.draft, isbn: undefined } : row.draft;
  if (book?.claim) return asRepeat(row, book, isEmpty(changesTo(book, draft)));
  const mayGiveItUp = rival !== undefined && !rival.claim;
  const from = mayGiveItUp ? Pass.Isbns : Pass.Sure;
  if (mayGiveItUp && books.isAwaited(rival)) return { from, does: 'free', book: rival };

  const warnings: Warning[] = rival ? [isbnTakenWarning(row, rival)] : [];
  if (!book) return { from, does: 'add', id, keepsIsbn: !rival, warnings };
  const changes = changesTo(book, draft);
  if (changes.title && areWhollyDifferent({ ...book.values, ...changes }, book.values))
    warnings.push(replacedWarning(book));
  return { from, does: 'change', book, changes, warnings };
}

function asRepeat(row: KeyedRow, book: Entry, changesNothing: boolean): Verdict {
  if (changesNothing && !disagreement(row, book))
    return { from: Pass.Sure, does: 'change', book, changes: {}, warnings: repeatWarnings(book) };
  const error = `has the same id as ${nameOfPlace(book.claim ?? row.source)}, but says something else`;
  return { from: Pass.Sure, does: 'reject', error };
}
