import type { BookPatch } from 'bookend/book-store-api';
import { FIELD_NAMES } from '../../books/book-fields.js';
import type { Warning } from '../rows/row.js';
import { hasBit } from './claims.js';
import type { KeyedRow } from './import-row.js';
import {
  areAlike,
  areSlight,
  changesTo,
  compare,
  disagreement,
  EDITION_FIELDS,
  isEmpty,
} from './likeness.js';
import {
  chosenByIdWarning,
  editionWarning,
  namesakeWarning,
  repeatWarnings,
  twinWarning,
  unconfirmedWarning,
  undecidedError,
} from './messages.js';
import { MAX_NAMESAKES } from './namesakes.js';
import { Pass } from './pass.js';
import type { Verdict } from './verdict.js';
import type { Entry, WorkingSet } from './working-set.js';

interface Candidate {
  readonly book: Entry;
  readonly changes: BookPatch;
}

/** Judges a row by the books of its title. `lostIsbn` says that its ISBN is another book's. */
export function byTitle(row: KeyedRow, books: WorkingSet, lostIsbn?: Warning): Verdict {
  const keepsIsbn = !lostIsbn;
  const warnings = lostIsbn ? [lostIsbn] : [];
  const isCrowded = books.lacksNamesakesOf(row);
  if (books.ofSameWork(row).length === 0 && !isCrowded)
    return { from: Pass.Sure, does: 'add', keepsIsbn, warnings };

  // What a book was not found by is never cleared by a blank cell: its ISBN, or its author.
  const { isbn, author } = row.draft;
  const draft = {
    ...row.draft,
    isbn: keepsIsbn ? (isbn ?? undefined) : undefined,
    author: author ?? undefined,
  };
  const candidates = namesakesThatFit(row, books).map((book) => ({
    book,
    changes: changesTo(book, draft),
  }));
  const change = (from: Pass, { book, changes }: Candidate): Verdict => {
    warnings.push(...doubts(row, book, books));
    return { from, does: 'change', book, changes, warnings };
  };

  const unchanged = candidates.filter(({ changes }) => isEmpty(changes));
  const [same] = best(unchanged, ({ book }) => sameness(row, draft, book));
  if (same) return change(isExact(row, draft, same.book) ? Pass.Sure : Pass.Loose, same);

  if (isCrowded) {
    const error = `over ${MAX_NAMESAKES} books have this title, which is too many to choose from. Give its ISBN, or its id with match=id`;
    return { from: Pass.Last, does: 'reject', error };
  }
  const open = candidates.filter(
    ({ book, changes }) => !book.claim || areSlight(book, changes) || books.mayAddToEarlierRow(row),
  );
  const closest = best(open, ({ book }) => closeness(row, book));
  const [chosen, rival] = closest;
  if (chosen && !rival)
    return change(areSlight(chosen.book, chosen.changes) ? Pass.Loose : Pass.Changes, chosen);
  if (chosen)
    return {
      from: Pass.Last,
      does: 'reject',
      error: undecidedError(closest.map(({ book }) => book)),
    };

  const [twin] = candidates;
  // Two valid ISBNs are plainly two editions, which needs no remark.
  const stored = books
    .ofSameWork(row)
    .find(({ claim, values }) => !claim?.isAdded && !(values.isbn13 && row.values.isbn13));
  if (twin) warnings.push(twinWarning(twin.book));
  else if (stored) warnings.push(namesakeWarning(stored));
  return { from: twin ? Pass.Changes : Pass.Sure, does: 'add', keepsIsbn, warnings };
}

/** The books of the row's title that no author, ISBN, edition or earlier row sets apart. */
export function namesakesThatFit(row: KeyedRow, books: WorkingSet): Entry[] {
  const { values, claim } = row;
  // Found by its ISBN the next time, the book would lose its author to the blank cell.
  const wouldClearAuthor =
    row.draft.author === null && values.isbn13 !== null && !books.withIsbn(values.isbn13);
  const fitsAnyAuthor = !hasBit(claim.stated, 'author') && !wouldClearAuthor;
  const fitsAnyIsbn = !hasBit(claim.stated, 'isbn');
  return books.ofSameWork(row).filter((book) => {
    if (book.values.author !== null && values.author === null && !fitsAnyAuthor) return false;
    if (book.values.isbn13 !== null && !fitsAnyIsbn) return false;
    if (values.isbn13 === null && compare(row, book, 'isbn') < 0) return false;
    return disagreement(row, book) === undefined && !isOtherEdition(row, book);
  });
}

function isOtherEdition(row: KeyedRow, book: Entry): boolean {
  const differs = (name: (typeof EDITION_FIELDS)[number]): boolean => compare(row, book, name) < 0;
  // Where the book does not even confirm the row's author, one difference is enough.
  const isWeak = row.values.author !== null && book.values.author === null;
  return isWeak ? EDITION_FIELDS.some(differs) : EDITION_FIELDS.every(differs);
}

/** Whether the book is just what the row would add, in all that the row could tell. */
function isExact(row: KeyedRow, draft: BookPatch, { values }: Entry): boolean {
  const whole = {
    ...draft,
    isbn: draft.isbn ?? row.withPlaceholder?.isbn ?? null,
    author: draft.author ?? null,
  };
  return FIELD_NAMES.every((name) => whole[name] === undefined || whole[name] === values[name]);
}

function hasIdOf({ source }: KeyedRow, book: Entry): number {
  return Number(!book.claim?.isAdded && source.identity.id === String(book.id));
}

/** Orders books that the row would leave unchanged, so that it takes none that another row needs. */
function sameness(row: KeyedRow, draft: BookPatch, book: Entry): number[] {
  const unmentioned = FIELD_NAMES.filter(
    (name) => (draft[name] ?? null) === null && book.values[name] !== null,
  );
  const sharedMarks = (['recordId', 'isbn', 'identifiers', 'others'] as const).filter(
    (mark) => row.claim[mark] !== 0 && row.claim[mark] === book.claim?.[mark],
  );
  return [
    sharedMarks.length,
    Number(isExact(row, draft, book)),
    -unmentioned.length,
    Number(book.claim !== undefined),
    hasIdOf(row, book),
    -book.age,
  ];
}

/** Orders books that the row would change. Nothing arbitrary, such as age, may break a tie. */
function closeness(row: KeyedRow, book: Entry): number[] {
  const telling = ['author', 'isbn', ...EDITION_FIELDS] as const;
  return [
    telling.reduce((sum, name) => sum + compare(row, book, name), 0),
    hasIdOf(row, book),
    FIELD_NAMES.filter((name) => areAlike(row.draft[name], book.values[name])).length,
  ];
}

/** Those with the highest first score, then of them those with the highest second, and so on. */
function best(all: Candidate[], scoresOf: (each: Candidate) => number[]): Candidate[] {
  if (all.length < 2) return all;
  let leaders = all.map((candidate) => ({ candidate, scores: scoresOf(candidate) }));
  for (const place of leaders[0]?.scores.keys() ?? []) {
    const top = leaders.reduce((most, { scores }) => Math.max(most, scores[place] ?? 0), -Infinity);
    leaders = leaders.filter(({ scores }) => scores[place] === top);
  }
  return leaders.map(({ candidate }) => candidate);
}

/** Reasons for the user to check that the row is the book that its title found. */
function doubts(row: KeyedRow, book: Entry, books: WorkingSet): Warning[] {
  if (book.claim) return repeatWarnings(book);
  if (hasIdOf(row, book)) {
    const isAnothers = ({ values }: Entry): boolean => values.authorKey !== book.values.authorKey;
    const hadRivals = row.values.author === null && books.ofSameWork(row).some(isAnothers);
    return hadRivals && !isConfirmed(row, book) ? [chosenByIdWarning(book)] : [];
  }
  const replaced = EDITION_FIELDS.find((name) => compare(row, book, name) < 0);
  if (replaced) return [editionWarning(book, replaced)];
  const { recordId, identifiers } = row.claim;
  const saysMore = recordId !== 0 || identifiers !== 0;
  return saysMore && !isConfirmed(row, book) ? [unconfirmedWarning(book)] : [];
}

/** Whether the two share something that different books of one title seldom do. */
function isConfirmed(row: KeyedRow, book: Entry): boolean {
  return (['isbn', 'pages', 'description'] as const).some((name) => compare(row, book, name) > 0);
}
