import type { BookPatch } from 'bookend/book-store-api';
import { FIELD_NAMES } from '../../books/book-fields.js';
import { quoted, type Warning } from '../rows/row.js';
import { hasBit } from './claims.js';
import { type KeyedRow, nameOfPlace } from './import-row.js';
import {
  areAlike,
  areSlight,
  changesTo,
  compare,
  disagreement,
  EDITION_FIELDS,
  isEmpty,
} from './likeness.js';
import { MAX_NAMESAKES } from './namesakes.js';
import { Pass } from './pass.js';
import { nameOfBook, repeatWarnings, type Verdict } from './verdict.js';
import type { Entry, WorkingSet } from './working-set.js';

const MAX_NAMED = 10;

interface Candidate {
  readonly book: Entry;
  readonly changes: BookPatch;
}

/** Judges a row by the books of its title. `lostIsbn` says that its ISBN is another book's. */
export function byTitle(row: KeyedRow, books: WorkingSet, lostIsbn?: Warning): Verdict {
  const keepsIsbn = !lostIsbn;
  const warnings = lostIsbn ? [lostIsbn] : [];
  const namesakes = namesakesOf(row, books);
  const isCrowded = books.lacksNamesakesOf(row);
  if (namesakes.length === 0 && !isCrowded)
    return { from: Pass.Sure, does: 'add', keepsIsbn, warnings };

  // What a book was not found by is never cleared by a blank cell: its ISBN, or its author.
  const { isbn, author } = row.draft;
  const draft = {
    ...row.draft,
    isbn: keepsIsbn ? (isbn ?? undefined) : undefined,
    author: author ?? undefined,
  };
  const candidates = namesakes
    .filter((book) => !isOtherEdition(row, book))
    .map((book) => ({ book, changes: changesTo(book, draft) }));
  const change = (from: Pass, { book, changes }: Candidate): Verdict => {
    warnings.push(...repeatWarnings(book), ...editionWarnings(row, book));
    return { from, does: 'change', book, changes, warnings };
  };

  const unchanged = candidates.filter(({ changes }) => isEmpty(changes));
  const [same] = best(unchanged, ({ book }) => sameness(row, draft, book));
  if (same) return change(isExact(draft, same.book) ? Pass.Sure : Pass.Loose, same);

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
  if (chosen) return { from: Pass.Last, does: 'reject', error: undecided(closest) };

  const [twin] = candidates;
  if (twin) warnings.push(twinWarning(twin.book));
  const edition = namesakes.find((book) => !book.claim);
  if (edition) warnings.push(newEditionWarning(edition));
  return { from: twin ? Pass.Changes : Pass.Sure, does: 'add', keepsIsbn, warnings };
}

export function namesakesThatFit(row: KeyedRow, books: WorkingSet): Entry[] {
  return namesakesOf(row, books).filter((book) => !isOtherEdition(row, book));
}

/** The books of the row's title that no author, ISBN or earlier row sets apart from it. */
function namesakesOf(row: KeyedRow, books: WorkingSet): Entry[] {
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
    return disagreement(row, book) === undefined;
  });
}

function isOtherEdition(row: KeyedRow, book: Entry): boolean {
  return EDITION_FIELDS.every((name) => compare(row, book, name) < 0);
}

/** Whether the book is just what the row would add, in all that the row could tell. */
function isExact(draft: BookPatch, { values }: Entry): boolean {
  const whole = { ...draft, isbn: draft.isbn ?? null, author: draft.author ?? null };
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
    Number(isExact(draft, book)),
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

function undecided(candidates: Candidate[]): string {
  const books = candidates.map(({ book }) => book).sort((a, b) => a.age - b.age);
  const names = books.slice(0, MAX_NAMED).map(nameOfBook);
  if (books.length > MAX_NAMED) names.push(`${books.length - MAX_NAMED} more`);
  const list = new Intl.ListFormat('en').format(names);
  return `fits ${list} equally well. Add a column that tells them apart, such as the author or the ISBN, or use match=id`;
}

function editionWarnings(row: KeyedRow, book: Entry): Warning[] {
  const name = EDITION_FIELDS.find((each) => compare(row, book, each) < 0);
  if (!name || hasIdOf(row, book)) return [];
  const message = `may be another edition than ${nameOfBook(book)}, whose ${name} ${quoted(book.values[name] ?? '')} it replaces`;
  return [{ kind: 'edition-replaced', message }];
}

function twinWarning({ claim }: Entry): Warning {
  const message = `may be the same book as ${claim && nameOfPlace(claim)}, but says more, so it is added as a book of its own`;
  return { kind: 'twin', message };
}

function newEditionWarning(stored: Entry): Warning {
  const message = `has another publisher and page count than ${nameOfBook(stored)}, so it is added as another edition`;
  return { kind: 'edition-added', message };
}
