import { byTitle, namesakesThatFit } from './by-title.js';
import { hasBit } from './claims.js';
import { type KeyedRow, nameOfPlace } from './import-row.js';
import {
  areSlight,
  areWhollyDifferent,
  changesTo,
  disagreement,
  filledPartOf,
  isEmpty,
  isMereCorrection,
  isSameWork,
} from './likeness.js';
import { isbnTakenWarning, repeatWarnings, replacedWarning } from './messages.js';
import { Pass } from './pass.js';
import type { Verdict } from './verdict.js';
import type { Entry, WorkingSet } from './working-set.js';

/** Judges a row by the book that has its ISBN, or by its title if no book has. */
export function byIsbn(row: KeyedRow, books: WorkingSet): Verdict {
  const holder = books.withIsbn(row.values.isbn13);
  if (row.draft.title === undefined) return byIsbnAlone(row, holder);
  if (!holder) return byTitle(row, books);

  // The stored ISBN stays as it is spelled.
  const changes = changesTo(holder, { ...row.draft, isbn: undefined });
  const warnings = repeatWarnings(holder);
  const change = (from: Pass): Verdict => ({
    from,
    does: 'change',
    book: holder,
    changes,
    warnings,
  });
  const asAnotherBook = (from: Pass): Verdict => {
    const verdict = byTitle(row, books, isbnTakenWarning(row, holder));
    return { ...verdict, from: Math.max(from, verdict.from) as Pass };
  };

  if (disagreement(row, holder)) return asAnotherBook(Pass.Sure);
  if (isEmpty(changes) || hasBit(holder.claim?.stated ?? 0, 'title')) return change(Pass.Sure);

  // A namesake without an ISBN may be this very row, from an import in which it lost the ISBN.
  const hasNamesake = namesakesThatFit(row, books).length > 0;
  if (isSameWork(row.values, holder.values))
    return change(hasNamesake && !areSlight(holder, changes) ? Pass.Isbns : Pass.Sure);
  if (hasNamesake) return asAnotherBook(Pass.Sure);
  // Waiting lets the holder's own row come first, if the file has one.
  if (areWhollyDifferent(row.values, holder.values)) return asAnotherBook(Pass.Changes);
  if (!isMereCorrection(row.values, holder.values)) warnings.push(replacedWarning(holder));
  return change(Pass.Changes);
}

/** A row without a title can only update. It waits for the rows that have one. */
function byIsbnAlone(row: KeyedRow, book: Entry | undefined): Verdict {
  if (!book) {
    const error = `title is required, since no book has the ISBN ${row.draft.isbn}`;
    return { from: Pass.Last, does: 'reject', error };
  }
  const difference = disagreement(row, book);
  if (book.claim && difference) {
    const error = `has no title, and the ISBN of ${nameOfPlace(book.claim)}, from which it differs in its ${difference}`;
    return { from: Pass.Sure, does: 'reject', error };
  }
  // Its blank title shows that a blank cell does not mean that the book has no such value.
  const changes = changesTo(book, { ...filledPartOf(row.draft), isbn: undefined });
  const from = isEmpty(changes) ? Pass.Loose : Pass.Changes;
  return { from, does: 'change', book, changes, warnings: repeatWarnings(book) };
}
