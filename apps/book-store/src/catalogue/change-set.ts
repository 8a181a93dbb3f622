import type { Query } from '../database/driver.js';
import type { BookRow } from '../database/entities.js';
import { type BookFields, toRow } from './book-row.js';
import type { Statements } from './statements.js';

/** An open write transaction, on the store or on a dry run's stand-in for it. */
export interface Transaction {
  readonly query: Query;
  readonly sql: Statements;
  readonly now: number;
}

export async function lastBookId({ query, sql }: Omit<Transaction, 'now'>): Promise<number> {
  const [totals] = await query<{ last_book_id: number }>(sql.lastId);
  if (!totals) throw new Error('The catalogue table has lost its row');
  return totals.last_book_id;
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
  private growth = 0;

  private constructor(
    private readonly transaction: Transaction,
    private lastId: number,
  ) {}

  /** Only the books named here can be found in the change set. */
  static async load(transaction: Transaction, ids: number[], isbns: string[]): Promise<ChangeSet> {
    const changes = new ChangeSet(transaction, await lastBookId(transaction));
    for (const row of await loadBooks(transaction, ids, isbns)) changes.index(row);
    return changes;
  }

  withId(id: number): BookRow | undefined {
    return this.byId.get(id);
  }

  withIsbn(isbn13: string | undefined): BookRow | undefined {
    return isbn13 === undefined ? undefined : this.byIsbn.get(isbn13);
  }

  add(fields: BookFields): BookRow {
    this.growth++;
    return this.put(toRow(++this.lastId, this.transaction.now, fields));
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
    this.growth--;
    this.changed.add(row.id);
    this.byId.delete(row.id);
    if (row.isbn13 !== null) this.byIsbn.delete(row.isbn13);
  }

  async save(): Promise<void> {
    if (this.changed.size === 0) return;
    const { query, sql } = this.transaction;
    const runOn = async (statement: string, list: unknown[]): Promise<void> => {
      if (list.length > 0) await query(statement, [JSON.stringify(list)]);
    };
    const ids = [...this.changed];
    const removed = ids.filter((id) => !this.byId.has(id));
    const rows = ids.flatMap((id) => this.byId.get(id) ?? []);
    // First, since SQLite's writer counts by itself any book past the last id.
    await query(sql.saveTotals, [this.lastId, this.growth]);
    await runOn(sql.deleteBooks, removed);
    // The unique index is checked row by row, so an ISBN must be free before it moves.
    await runOn(sql.releaseIsbns, this.releasedIsbn);
    await runOn(sql.saveBooks, rows);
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
