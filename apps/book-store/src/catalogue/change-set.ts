import type { Query } from '../database/driver.js';
import type { BookRow, CatalogueRow } from '../database/entities.js';
import { type BookFields, toRow } from './book-row.js';
import type { Statements } from './statements.js';

/** An open write transaction, on the store or on a dry run's stand-in for it. */
export interface Transaction {
  readonly query: Query;
  readonly sql: Statements;
  readonly now: number;
}

export async function loadTotals({ query, sql }: Transaction): Promise<CatalogueRow> {
  const [totals] = await query<CatalogueRow>(sql.totals);
  if (!totals) throw new Error('The catalogue table has lost its row');
  return totals;
}

export async function loadBooks(
  { query, sql }: Omit<Transaction, 'now'>,
  ids: number[],
  isbns: string[],
): Promise<BookRow[]> {
  if (ids.length + isbns.length === 0) return [];
  return query<BookRow>(sql.booksByIdOrIsbn, [JSON.stringify(ids), JSON.stringify(isbns)]);
}

/**
 * The books that a batch of writes concerns, changed in memory and saved with a few statements.
 * Its transaction is the only writer, so what it has loaded stays true until it commits.
 */
export class ChangeSet {
  private readonly byId = new Map<number, BookRow>();
  private readonly byIsbn = new Map<string, BookRow>();
  private readonly changed = new Set<number>();
  private readonly releasedIsbn: number[] = [];

  private constructor(
    private readonly transaction: Transaction,
    private readonly totals: CatalogueRow,
  ) {}

  /** Only the books named here can be found in the change set. */
  static async load(transaction: Transaction, ids: number[], isbns: string[]): Promise<ChangeSet> {
    const changes = new ChangeSet(transaction, await loadTotals(transaction));
    for (const row of await loadBooks(transaction, ids, isbns)) changes.index(row);
    return changes;
  }

  withId(id: number): BookRow | undefined {
    return this.byId.get(id);
  }

  withIsbn(isbn13: string | undefined): BookRow | undefined {
    return isbn13 === undefined ? undefined : this.byIsbn.get(isbn13);
  }

  add(newRow: BookRow): BookRow {
    this.totals.book_count++;
    newRow.id = ++this.totals.last_book_id;
    newRow.version = this.transaction.now;
    return this.put(newRow);
  }

  replace(old: BookRow, fields: BookFields): BookRow {
    // Following the clock keeps versions unique even when a database is restored or made anew.
    const row = toRow(old.id, Math.max(old.version + 1, this.transaction.now), fields);
    if (old.isbn13 !== null && old.isbn13 !== row.isbn13) {
      this.byIsbn.delete(old.isbn13);
      this.releasedIsbn.push(old.id);
    }
    return this.put(row);
  }

  remove(row: BookRow): void {
    this.totals.book_count--;
    this.changed.add(row.id);
    this.byId.delete(row.id);
    if (row.isbn13 !== null) this.byIsbn.delete(row.isbn13);
  }

  async save(): Promise<void> {
    if (this.changed.size === 0) return;
    const { query, sql } = this.transaction;
    const ids = [...this.changed];
    const removed = ids.filter((id) => !this.byId.has(id));
    const rows = ids.flatMap((id) => this.byId.get(id) ?? []);
    const steps = [
      [sql.deleteBooks, removed],
      // The unique index is checked row by row, so an ISBN must be free before it moves.
      [sql.releaseIsbns, this.releasedIsbn],
      [sql.saveBooks, rows],
    ] as const;
    for (const [statement, list] of steps) {
      if (list.length > 0) await query(statement, [JSON.stringify(list)]);
    }
    await query(sql.saveTotals, [this.totals.last_book_id, this.totals.book_count]);
  }

  private put(row: BookRow): BookRow {
    this.changed.add(row.id);
    this.index(row);
    return row;
  }

  private index(row: BookRow): void {
    this.byId.set(row.id, row);
    if (row.isbn13 !== null) this.byIsbn.set(row.isbn13, row);
  }
}
