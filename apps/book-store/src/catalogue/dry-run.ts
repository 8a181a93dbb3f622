import { BOOK_COLUMNS } from '../database/entities.js';
import { sqliteDialect } from '../database/sqlite-dialect.js';
import { SqliteConnection } from '../database/sqlite-driver.js';
import { loadBooks, type Transaction } from './change-set.js';
import { IdSet } from './id-set.js';
import { type ImportRow, isbnsOf, namesakeIds } from './import-rows.js';
import { Statements } from './statements.js';

/** Past any real id, so that made-up books are the newest and collide with no copy. */
const FIRST_MADE_UP_ID = 2 ** 48;
const COPY_SIZE = 1000;

const SCHEMA = `
  PRAGMA journal_mode = OFF;
  PRAGMA cache_size = -32000;
  CREATE TABLE book (id integer PRIMARY KEY, ${BOOK_COLUMNS.slice(1).join(', ')});
  CREATE INDEX book_by_isbn13 ON book (isbn13);
  CREATE INDEX book_by_match ON book (match_key);
  CREATE TABLE catalogue (last_book_id, book_count);
  INSERT INTO catalogue VALUES (${FIRST_MADE_UP_ID}, 0);`;

/**
 * Stands in for the store during a dry run: a temporary file that gets a copy of each book that a
 * row could match. The real import code then runs on it, so the counts are the real ones.
 */
export class DryRun {
  private readonly sql = new Statements(sqliteDialect);
  private readonly copied = new IdSet();

  private constructor(
    private readonly store: Omit<Transaction, 'now'>,
    private readonly scratch: SqliteConnection,
  ) {}

  static async open(store: Omit<Transaction, 'now'>): Promise<DryRun> {
    return new DryRun(store, await SqliteConnection.open('', SCHEMA));
  }

  async write<Result>(
    rows: ImportRow[],
    work: (transaction: Transaction) => Promise<Result>,
  ): Promise<Result> {
    await this.copy([], isbnsOf(rows));
    const ids = (await namesakeIds(this.store, rows)).flat().filter((id) => !this.copied.has(id));
    while (ids.length > 0) await this.copy(ids.splice(0, COPY_SIZE), []);
    return this.scratch.transaction((query) => work({ query, sql: this.sql, now: 0 }));
  }

  close(): Promise<void> {
    return this.scratch.close();
  }

  private async copy(ids: number[], isbns: string[]): Promise<void> {
    const books = (await loadBooks(this.store, ids, isbns)).filter(
      ({ id }) => !this.copied.has(id),
    );
    for (const { id } of books) this.copied.add(id);
    await this.scratch.query(this.sql.saveBooks, [JSON.stringify(books)]);
  }
}
