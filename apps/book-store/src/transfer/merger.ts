import type { BookDraft } from 'bookend/book-store-api';
import {
  type BookValues,
  fieldsOf,
  haveSameFields,
  nextVersion,
  patched,
  valuesOf,
} from '../books/book-fields.js';
import type { BookEntity } from '../books/book.entity.js';
import { matchKey, workOf } from '../search/book-keys.js';
import { IdSet } from './id-set.js';
import type { Plan, Shelf } from './shelf.js';

export type MergeOutcome = 'created' | 'updated' | 'unchanged';

/** A row of a file, with what it may match a stored book by. */
export interface ImportRow {
  readonly draft: BookDraft;
  /** What is added if no book matches. */
  readonly values: BookValues;
  /** Tried in order when no book has the row's ISBN. */
  readonly matchKeys: string[];
  /** Set once what the row comes to is stored. */
  outcome?: MergeOutcome;
}

/** Stores a planned batch, and gives the rows that lost a race and must be planned again. */
export type Save = () => Promise<ImportRow[]>;

/** A book that the batch has read or added, as its rows have left it so far. */
interface Entry {
  /** Undefined until it is stored. */
  id?: number;
  readonly readVersion?: number;
  values: BookValues;
  /** Among namesakes the lowest is matched first: the id, or a number past every id. */
  readonly age: number;
  isTaken: boolean;
}

/** Decides which book each row of one file is. */
export class Merger {
  /** Where rows are distinct: the books that earlier rows have taken, and the last id before any. */
  private readonly taken = new IdSet();
  private lastOldId?: number;

  constructor(private readonly distinctRows: boolean) {}

  toRow(draft: BookDraft, now: number): ImportRow {
    const values = valuesOf(fieldsOf(draft), nextVersion(now));
    const work = workOf(values);
    const matchKeys = [matchKey(work, false)];
    // Where each row is its own book, one said to have no ISBN is not an edition that has one.
    const mayBeAnyEdition = this.distinctRows ? draft.isbn === undefined : values.isbn13 === null;
    if (mayBeAnyEdition) matchKeys.push(matchKey(work, true));
    return { draft, values, matchKeys };
  }

  /** Save one batch before planning the next. */
  async plan(shelf: Shelf, rows: ImportRow[]): Promise<Save> {
    if (this.distinctRows) this.lastOldId ??= await shelf.highestId();
    const maxId = this.lastOldId ?? Number.MAX_SAFE_INTEGER;
    const keys = [...new Set(rows.flatMap(({ matchKeys }) => matchKeys))];
    const groups = await shelf.namesakeIds(keys, maxId);
    // Each row uses up one book at most, so no more of a group can come into play.
    const ids = groups.flatMap((all) =>
      all.filter((id) => !this.taken.has(id)).slice(0, rows.length),
    );
    const isbns = rows.flatMap(({ values }) => values.isbn13 ?? []);
    const batch = new Batch(await shelf.load(ids, isbns), new Set(ids), this.distinctRows);
    const merged = rows.map((row) => ({ row, ...batch.merge(row) }));
    const namesakes = { keys, maxId, count: groups.reduce((sum, group) => sum + group.length, 0) };

    return async () => {
      const missed = await batch.save(shelf, namesakes);
      if (!missed) return rows;
      for (const { row, entry, outcome } of merged) {
        if (entry.id === undefined || missed.has(entry.id)) continue;
        row.outcome = outcome;
        if (this.distinctRows) this.taken.add(entry.id);
      }
      return rows.filter(({ outcome }) => !outcome);
    };
  }
}

/** The books that some hundreds of rows concern, changed in memory. */
class Batch {
  private readonly byIsbn = new Map<string | null, Entry>();
  private readonly byMatchKey = new Map<string, Set<Entry>>();
  private readonly added: Entry[] = [];
  private readonly changed = new Set<Entry>();

  constructor(
    books: BookEntity[],
    namesakeIds: Set<number>,
    private readonly distinctRows: boolean,
  ) {
    for (const book of new Map(books.map((each) => [each.id, each])).values()) {
      const entry = {
        id: book.id,
        readVersion: book.version,
        values: book,
        age: book.id,
        isTaken: false,
      };
      this.index(entry, namesakeIds.has(book.id));
    }
  }

  merge({ draft, values, matchKeys }: ImportRow): { entry: Entry; outcome: MergeOutcome } {
    const match = this.byIsbn.get(values.isbn13) ?? this.oldestNamesake(matchKeys);
    const entry = match ?? { values, age: 2 ** 52 + this.added.length, isTaken: false };
    entry.isTaken = this.distinctRows;
    if (match) {
      // The draft has the same valid ISBN or none, so the stored one stays, as it is spelled.
      const fields = patched(
        match.values,
        match.values.isbn13 === null ? draft : { ...draft, isbn: undefined },
      );
      if (haveSameFields(fields, match.values)) return { entry, outcome: 'unchanged' };
      match.values = valuesOf(fields, nextVersion(values.version, match.values.version));
      if (match.id !== undefined) this.changed.add(match);
    } else this.added.push(entry);
    this.index(entry, !this.distinctRows);
    return { entry, outcome: match ? 'updated' : 'created' };
  }

  /** Gives the ids of the books that could not be changed, or undefined if nothing was stored. */
  async save(shelf: Shelf, namesakes: Plan['namesakes']): Promise<Set<number> | undefined> {
    if (this.added.length + this.changed.size === 0) return new Set();
    const saved = await shelf.save({
      added: this.added.map(({ values }) => values),
      changed: [...this.changed].map(({ id = 0, readVersion = 0, values }) => ({
        book: { ...values, id },
        readVersion,
      })),
      namesakes,
    });
    this.added.forEach((entry, place) => (entry.id = saved?.addedIds[place]));
    return saved && new Set(saved.missedIds);
  }

  private index(entry: Entry, asNamesake: boolean): void {
    const { isbn13, matchKey: key } = entry.values;
    if (isbn13 !== null) this.byIsbn.set(isbn13, entry);
    if (asNamesake)
      this.byMatchKey.set(key, (this.byMatchKey.get(key) ?? new Set<Entry>()).add(entry));
  }

  private oldestNamesake(keys: string[]): Entry | undefined {
    for (const key of keys) {
      // An earlier row may have given a book another title.
      const free = [...(this.byMatchKey.get(key) ?? [])].filter(
        ({ isTaken, values }) => !isTaken && values.matchKey === key,
      );
      if (free.length > 0) return free.reduce((one, other) => (other.age < one.age ? other : one));
    }
    return undefined;
  }
}
