import type { Dialect } from '../database/driver.js';
import { BOOK_COLUMNS, RECEIPT_COLUMNS } from '../database/entities.js';

/** The fixed SQL of the catalogue. Lists go in as one JSON parameter, so a batch is one statement. */
export class Statements {
  readonly booksAsJson: string;
  readonly booksByIdOrIsbn: string;
  readonly idsByMatchKey: string;
  readonly deleteBooks: string;
  readonly releaseIsbns: string;
  readonly saveBooks: string;
  readonly totals = 'SELECT * FROM catalogue';
  readonly saveTotals = 'UPDATE catalogue SET last_book_id = $1, book_count = $2';
  readonly liveReceipts: string;
  readonly saveReceipts: string;
  readonly deleteExpiredReceipts: string;

  constructor(dialect: Dialect) {
    const byId = dialect.among('id', 'bigint', '$1');
    const upsert = (table: string, columns: readonly string[]): string =>
      `INSERT INTO ${table} (${columns.join(', ')}) ${dialect.rowsFrom(table, columns, '$1')}
       ON CONFLICT (id) DO UPDATE SET ${columns
         .filter((column) => column !== 'id')
         .map((column) => `${column} = excluded.${column}`)
         .join(', ')}`;

    this.booksAsJson = `SELECT id, version, ${dialect.bookJson} AS json FROM book WHERE ${byId}`;
    this.booksByIdOrIsbn = `SELECT * FROM book WHERE ${byId}
      UNION ALL SELECT * FROM book WHERE ${dialect.among('isbn13', 'text', '$2')}`;
    this.idsByMatchKey = `SELECT string_agg(CAST(id AS text), ',') AS ids FROM book
      WHERE ${dialect.among('match_key', 'text', '$1')} AND id + 0 <= CAST($2 AS bigint)
      GROUP BY match_key`;
    this.deleteBooks = `DELETE FROM book WHERE ${byId}`;
    this.releaseIsbns = `UPDATE book SET isbn13 = NULL WHERE ${byId}`;
    this.saveBooks = upsert('book', BOOK_COLUMNS);
    this.liveReceipts = `SELECT * FROM receipt
      WHERE ${dialect.among('id', 'text', '$1')} AND expires_at + 0 > $2`;
    this.saveReceipts = upsert('receipt', RECEIPT_COLUMNS);
    this.deleteExpiredReceipts = `DELETE FROM receipt WHERE id IN
      (SELECT id FROM receipt WHERE expires_at <= $1 ORDER BY expires_at LIMIT 1000)`;
  }
}
