import type { BookPatch } from 'bookend/book-store-api';
import { type BookValues, nextVersion, patched, valuesOf } from '../../books/book-fields.js';
import type { BookEntity } from '../../books/book.entity.js';
import { KEYED_FIELDS } from '../../search/book-keys.js';
import type { Additions } from './additions.js';
import type { Claim, Claims } from './claims.js';
import type { KeyedRow } from './import-row.js';
import { isSameWork } from './likeness.js';
import type { Plan, Shelf } from './shelf.js';

/** A book that a batch has read or added, as its rows have left it so far. */
export interface Entry {
  /** Undefined until it is stored, unless its row chose it. */
  id?: number;
  readonly readVersion?: number;
  values: BookValues;
  /** The id, or for an added book a number past every id. */
  readonly age: number;
  claim?: Claim;
}

/** What the import knows beyond the books that a batch has loaded. */
export interface Context {
  readonly claims: Claims;
  readonly crowded: ReadonlySet<KeyedRow>;
  /** With `match=id`, the books whose rows are waiting for another ISBN. */
  readonly awaitedIds: ReadonlySet<number>;
  readonly additions: Additions;
}

/** The books that some hundreds of rows concern, changed in memory. */
export class WorkingSet {
  private readonly byId = new Map<number | undefined, Entry>();
  private readonly byIsbn = new Map<string | null, Entry>();
  private readonly byTitle = new Map<string, Entry[]>();
  private readonly added: Entry[] = [];
  private readonly changed = new Set<Entry>();

  constructor(
    books: BookEntity[],
    private readonly context: Context,
  ) {
    for (const book of books) {
      const { id, version: readVersion } = book;
      if (this.byId.has(id)) continue;
      this.index({ id, readVersion, values: book, age: id, claim: context.claims.get(id) });
    }
  }

  withId(id: number | undefined): Entry | undefined {
    return this.byId.get(id);
  }

  withIsbn(isbn13: string | null): Entry | undefined {
    return this.byIsbn.get(isbn13);
  }

  /** A unique index is checked row by row, so an ISBN cannot change hands within one statement. */
  hasJustFreed(isbn13: string | null): boolean {
    const holder = this.byIsbn.get(isbn13);
    return holder !== undefined && holder.values.isbn13 !== isbn13;
  }

  ofSameWork({ values }: KeyedRow): Entry[] {
    return (
      this.byTitle.get(values.titleKey)?.filter((book) => isSameWork(values, book.values)) ?? []
    );
  }

  lacksNamesakesOf(row: KeyedRow): boolean {
    return this.context.crowded.has(row);
  }

  mayAddToEarlierRow(row: KeyedRow): boolean {
    return this.context.additions.areWelcomeIn(this.ofSameWork(row));
  }

  isAwaited({ id = 0 }: Entry): boolean {
    return this.context.awaitedIds.has(id);
  }

  add(values: BookValues, claim: Claim, id?: number): Entry {
    const entry = { id, values, age: 2 ** 53 + 2 * this.added.length, claim };
    this.added.push(entry);
    this.index(entry);
    return entry;
  }

  change(entry: Entry, changes: BookPatch, now: number): void {
    const { titleKey, version } = entry.values;
    const others = this.byTitle.get(titleKey)?.filter((each) => each !== entry) ?? [];
    this.byTitle.set(titleKey, others);
    const fields = patched(entry.values, changes);
    entry.values = KEYED_FIELDS.some((name) => name in changes)
      ? valuesOf(fields, nextVersion(now, version))
      : { ...entry.values, ...fields, version: nextVersion(now, version) };
    if (entry.readVersion !== undefined) this.changed.add(entry);
    this.index(entry);
  }

  /** Gives the ids of the books that could not be changed, or undefined if nothing was stored. */
  async save(shelf: Shelf, namesakes: Plan['namesakes']): Promise<Set<number> | undefined> {
    if (this.added.length + this.changed.size === 0) return new Set();
    const saved = await shelf.save({
      added: this.added,
      changed: [...this.changed].map(({ id = 0, readVersion = 0, values }) => ({
        book: { ...values, id },
        readVersion,
      })),
      namesakes,
    });
    this.added.forEach((entry, place) => (entry.id ??= saved?.addedIds[place]));
    return saved && new Set(saved.missedIds);
  }

  private index(entry: Entry): void {
    const { isbn13, titleKey } = entry.values;
    if (entry.id !== undefined) this.byId.set(entry.id, entry);
    if (isbn13 !== null) this.byIsbn.set(isbn13, entry);
    if (!this.byTitle.get(titleKey)?.push(entry)) this.byTitle.set(titleKey, [entry]);
  }
}
