import type { BookPatch } from 'bookend/book-store-api';
import type { BookFields } from '../../books/book-fields.js';
import type { Warning } from '../rows/row.js';
import { Additions } from './additions.js';
import { bookIdOf, byId } from './by-id.js';
import { byIsbn } from './by-isbn.js';
import { bitsOf, Claims, type FieldName, joined } from './claims.js';
import {
  type KeyedRow,
  numberOfPlace,
  type Result,
  type Update,
  withoutIsbn,
} from './import-row.js';
import { areSlight, changesTo, isEmpty } from './likeness.js';
import { placeholderWarnings } from './messages.js';
import { chooseNamesakes, idsIn, queryFor } from './namesakes.js';
import { Pass } from './pass.js';
import type { Shelf } from './shelf.js';
import type { Verdict } from './verdict.js';
import { type Entry, WorkingSet } from './working-set.js';

/** Stores a planned batch, and gives the rows that lost a race and must be planned again. */
export type Save = () => Promise<KeyedRow[]>;

/** What a row comes to once `book` is stored. Without a result, it is planned again. */
interface Step {
  readonly result?: Result;
  readonly book?: Entry;
}

/** Carries out the verdicts on the rows of one file, each in the first pass that allows it. */
export class Merger {
  private pass: Pass = Pass.Sure;
  private readonly claims = new Claims();
  /** What waiting rows want: ISBNs, with the row's place, and ids. Later rows wait behind them. */
  private readonly awaitedIsbns = new Map<string, number>();
  private readonly awaitedIds = new Set<number>();
  private readonly additions = new Additions();
  /** The ISBNs that books have given up ahead of their own rows, for the report. */
  private readonly freedIsbns = new Map<number | undefined, string | null>();

  constructor(readonly matchesById: boolean) {}

  begin(pass: Pass): void {
    this.pass = pass;
    if (pass >= Pass.Changes) this.awaitedIsbns.clear();
  }

  /** Save one batch before planning the next. */
  async plan(shelf: Shelf, rows: KeyedRow[]): Promise<Save> {
    const due = rows.filter((row) => this.firstPassOf(row) <= this.pass);
    const titled = due.filter((row) => !row.goesById && row.draft.title !== undefined);
    const query = queryFor(titled);
    const groups = titled.length > 0 ? await shelf.namesakes(query) : [];
    const { ids, crowded } = chooseNamesakes(titled, groups, this.claims);
    const named = due.flatMap(
      (row) => (row.goesById ? bookIdOf(row) : row.source.found?.bookId) ?? [],
    );
    const isbns = due.flatMap((row) => (row.withPlaceholder ?? row.values).isbn13 ?? []);
    const { claims, awaitedIds, additions } = this;
    const loaded = await shelf.load([...ids, ...named], isbns);
    const books = new WorkingSet(loaded, { claims, crowded, awaitedIds, additions });
    const putOff = new Set<string | undefined>();
    const steps = rows.map((row) => {
      // Rows with one id keep their order.
      const step = putOff.has(row.source.identity.id) ? {} : this.step(row, books);
      if (!step.result && row.goesById) putOff.add(row.source.identity.id);
      return step;
    });
    const count = groups.reduce((sum, group) => sum + idsIn(group).length, 0);

    return async () => {
      const missed = await books.save(shelf, { query, count });
      if (!missed) return rows;
      rows.forEach((row, place) => {
        const { result, book } = steps[place] as Step;
        if (book?.id !== undefined && missed.has(book.id)) return;
        if (book?.id !== undefined && book.claim) claims.set(book.id, book.claim);
        row.result = result;
      });
      return rows.filter(({ result }) => !result);
    };
  }

  private firstPassOf(row: KeyedRow): Pass {
    // A new book must not be given an id that a later row asks for.
    const awaitsIds = this.matchesById && !row.goesById;
    return row.source.waitsFor ?? (awaitsIds ? Pass.Loose : Pass.Sure);
  }

  private step(row: KeyedRow, books: WorkingSet): Step {
    const first = this.firstPassOf(row);
    if (first > this.pass) return waiting(row, first);
    if (row.source.found) return this.finish(row, row.source.found, books);
    if (books.hasJustFreed(row.values.isbn13)) return {};

    const verdict = row.goesById ? byId(row, books) : byIsbn(row, books);
    const from = this.keepOrder(row, verdict, books);
    if (from > this.pass) {
      if (!row.goesById) this.additions.note(row, books.ofSameWork(row));
      return waiting(row, from);
    }
    switch (verdict.does) {
      case 'reject':
        return { result: { error: verdict.error } };
      case 'free':
        this.freedIsbns.set(verdict.book.id, verdict.book.values.isbn);
        books.change(verdict.book, { isbn: null }, row.values.version);
        return {};
      case 'add':
        return add(row, verdict, books);
      case 'change':
        return this.claim(row, verdict, books);
    }
  }

  /** Gives the row's pass. Of the rows that want one id or one free ISBN, the first gets it. */
  private keepOrder(row: KeyedRow, { from }: Verdict, books: WorkingSet): Pass {
    if (row.goesById) {
      const id = bookIdOf(row) ?? 0;
      if (from === Pass.Isbns) this.awaitedIds.add(id);
      return this.awaitedIds.has(id) && from === Pass.Sure ? Pass.Isbns : from;
    }
    if (this.pass >= Pass.Ties) return from;
    const { isbn13 } = row.values;
    if (isbn13 === null || row.draft.title === undefined || books.withIsbn(isbn13)) return from;
    const place = numberOfPlace(row.source);
    if ((this.awaitedIsbns.get(isbn13) ?? place) < place) return Pass.Ties;
    if (from > this.pass) this.awaitedIsbns.set(isbn13, place);
    return from;
  }

  private claim(row: KeyedRow, verdict: Verdict & { does: 'change' }, books: WorkingSet): Step {
    const { book, changes } = verdict;
    const warnings = [...verdict.warnings, ...placeholderWarnings(row, book)];
    // A later row that agrees with this one may give the very values that it would clear or respell.
    const mustWait =
      this.pass < Pass.Changes && !row.goesById && !isEmpty(changes) && areSlight(book, changes);
    if (!mustWait || book.id === undefined) return this.change(row, book, changes, warnings, books);
    addClaim(book, row);
    const found = { bookId: book.id, warnings };
    const later = { ...row.source, draft: changes, found, waitsFor: Pass.Changes };
    return { book, result: { waiting: later } };
  }

  private finish(
    row: KeyedRow,
    { bookId, warnings }: NonNullable<KeyedRow['source']['found']>,
    books: WorkingSet,
  ): Step {
    const book = books.withId(bookId);
    if (!book) return { result: { error: `its book ${bookId} was deleted during the import` } };
    return this.change(row, book, changesTo(book, row.draft), warnings, books);
  }

  private change(
    row: KeyedRow,
    book: Entry,
    changes: BookPatch,
    warnings: readonly Warning[],
    books: WorkingSet,
  ): Step {
    const freed = this.freedIsbns.get(book.id);
    const before = freed ? { ...book.values, isbn: freed } : book.values;
    if (!isEmpty(changes)) books.change(book, changes, row.values.version);
    addClaim(book, row);
    const names = Object.keys(freed ? { ...changes, isbn: freed } : changes) as FieldName[];
    if (names.length === 0) return { book, result: { outcome: 'unchanged', warnings } };
    return {
      book,
      result: { outcome: 'updated', warnings, update: updateOf(book, before, names) },
    };
  }
}

function add(row: KeyedRow, verdict: Verdict & { does: 'add' }, books: WorkingSet): Step {
  const { withPlaceholder } = row;
  const mayKeepPlaceholder = withPlaceholder && !books.withIsbn(withPlaceholder.isbn13);
  const values = mayKeepPlaceholder ? withPlaceholder : row.values;
  const claim = { ...row.claim, isAdded: true };
  const book = books.add(verdict.keepsIsbn ? values : withoutIsbn(values), claim, verdict.id);
  const warnings = [...verdict.warnings, ...placeholderWarnings(row, book)];
  return { book, result: { outcome: 'created', warnings } };
}

function addClaim(book: Entry, { claim, draft }: KeyedRow): void {
  const settled = claim.stated & bitsOf((name) => draft[name] === book.values[name]);
  book.claim = book.claim ? joined(book.claim, { ...claim, settled }) : { ...claim, settled };
}

function waiting({ source }: KeyedRow, from: Pass): Step {
  // What only the last pass can reject may yet be decided by what other rows do before it.
  return { result: { waiting: { ...source, waitsFor: Math.min(from, Pass.Changes) as Pass } } };
}

function updateOf({ id, claim, values }: Entry, before: BookFields, names: FieldName[]): Update {
  return {
    book: claim?.isAdded ? null : (id ?? null),
    changes: names.map((field) => ({ field, from: before[field], to: values[field] })),
  };
}
