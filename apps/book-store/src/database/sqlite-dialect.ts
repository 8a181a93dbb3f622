import type { Dialect } from './driver.js';
import { BOOK_COLUMNS } from './entities.js';

const FOUND_COLUMNS = BOOK_COLUMNS.map((column) =>
  // Taken from the search index, ids come in order, so a page by id stops when it is full.
  column === 'id' ? 'book_search.rowid AS id' : `book.${column}`,
).join(', ');

const NEW_VALUES = BOOK_COLUMNS.map((column) =>
  column === 'id' ? 'last_book_id + key + 1' : `value ->> '$.${column}'`,
).join(', ');

/** One statement cannot change two tables, so this counts the books that `APPEND` adds. */
export const COUNT_APPENDED = `
  CREATE TEMP TRIGGER book_appended AFTER INSERT ON book BEGIN
    UPDATE catalogue SET last_book_id = new.id, book_count = book_count + 1
    WHERE last_book_id < new.id;
  END;`;

export const APPEND = `INSERT INTO book (${BOOK_COLUMNS.join(', ')})
  SELECT ${NEW_VALUES} FROM catalogue, jsonb_each($1) RETURNING id`;

export const sqliteDialect: Dialect = {
  bookJson: `json_object('id', id, 'title', title, 'description', description, 'isbn', isbn,
    'publisher', publisher, 'language', language, 'author', author,
    'price', iif(price_cents % 100, price_cents / 100.0, price_cents / 100), 'pages', pages)`,
  among: (column, _type, parameter) => `${column} IN (SELECT value FROM json_each(${parameter}))`,
  rowsFrom: (_table, columns, parameter) =>
    // Without a WHERE, the ON CONFLICT of an INSERT would be read as the start of a join.
    `SELECT ${columns.map((column) => `value ->> '$.${column}'`).join(', ')}
     FROM jsonb_each(${parameter}) WHERE true`,
  found: (parameter) =>
    `(SELECT ${FOUND_COLUMNS} FROM book_search CROSS JOIN book ON book.id = book_search.rowid
      WHERE book_search MATCH ${parameter})`,
  searchFor: (prefixes) => prefixes.map((prefix) => `"${prefix}"*`).join(' '),
  // Given (column, id) > (…), SQLite seeks by the column alone and walks through all its ties.
  rangesPast: (column, comparison, key, id) => [
    `${column} = ${key} AND id ${comparison} ${id}`,
    `${column} ${comparison} ${key}`,
  ],
  secondary: (column) => `+${column}`,
};
