import type { Engine } from '../database/engine.js';
import type { RowMapper } from '../database/row-mapper.js';
import { eventsIn, recordOnPostgres, recordOnSqlite } from '../events/outbox.js';
import type { BookValues } from './book-fields.js';

/** Each writes books and their events as one statement, and gives a row for each book written. */
export interface WriteStatements {
  /** Takes books, their receipts and their events, as three JSON arrays. Gives `id`. */
  readonly insert: string;
  /** Takes the id, the version that was read, the event in a JSON array, and the book as JSON. */
  readonly update: string;
  /** Takes the same, but for the book. */
  readonly delete: string;
}

const RECEIPT_COLUMNS = 'id, request_digest, expires_at, book_id, book_version';

/**
 * For a WITH clause on PostgreSQL, which it fails while these indexes are missing. A restore makes
 * them last, and until then nothing would stop a second book from taking an id or an ISBN.
 */
export const REQUIRE_KEYS = `keys AS (SELECT 'book_pkey'::regclass, 'book_by_isbn13'::regclass)`;

export function writeStatements(engine: Engine, written: RowMapper<BookValues>): WriteStatements {
  return engine.kind === 'postgres' ? forPostgres(written) : forSqlite(engine, written);
}

function forPostgres(written: RowMapper<BookValues>): WriteStatements {
  const { names } = written;
  const withEvent = (change: string): string => `
    WITH ${REQUIRE_KEYS}, changed AS (${change} WHERE book.id = $1 AND book.version = $2 RETURNING book.id)
    ${recordOnPostgres(`changed, ${eventsIn('$3')}`, 'changed.id')} RETURNING book_id`;
  return {
    insert: `
      WITH ${REQUIRE_KEYS}, new AS (
        SELECT nextval('book_id_seq') AS "#id", * FROM ROWS FROM (
          json_populate_recordset(NULL::book, $1),
          json_to_recordset($2) AS ("receiptId" text, "requestDigest" text, "receiptExpiry" bigint),
          ${eventsIn('$3')})
      ), books AS (
        INSERT INTO book (id, ${names}) SELECT "#id", ${names} FROM new
      ), events AS (${recordOnPostgres('new', '"#id"')})
      INSERT INTO receipt (${RECEIPT_COLUMNS})
      SELECT "receiptId", "requestDigest", "receiptExpiry", "#id", version FROM new
      RETURNING book_id AS id`,
    update: withEvent(`UPDATE book SET (${names}) = (${written.list((name) => `given.${name}`)})
      FROM json_populate_record(NULL::book, $4) AS given`),
    delete: withEvent('DELETE FROM book'),
  };
}

/**
 * On SQLite one statement can write two tables only through a trigger. A transaction would be four
 * trips to the database's thread, each waiting for the busy main one.
 */
function forSqlite(engine: Engine, written: RowMapper<BookValues>): WriteStatements {
  const { names } = written;
  const values = written.valuesIn('new.book');
  engine.defineTemporary?.(`
    CREATE TEMP VIEW new_book (book, receipt, event) AS SELECT NULL, NULL, NULL;
    CREATE TEMP TRIGGER new_book INSTEAD OF INSERT ON new_book BEGIN
      INSERT INTO book (${names}) VALUES (${values});
      INSERT INTO receipt (${RECEIPT_COLUMNS}) VALUES (new.receipt ->> 'receiptId', new.receipt ->> 'requestDigest',
        new.receipt ->> 'receiptExpiry', last_insert_rowid(), new.book ->> 'version');
      ${recordOnSqlite('new.event', '(SELECT book_id FROM receipt WHERE rowid = last_insert_rowid())')};
    END;
    CREATE TEMP VIEW changed_book (id, event, book) AS SELECT NULL, NULL, NULL;
    CREATE TEMP TRIGGER changed_book INSTEAD OF INSERT ON changed_book BEGIN
      UPDATE book SET (${names}) = (${values}) WHERE id = new.id AND new.book IS NOT NULL;
      DELETE FROM book WHERE id = new.id AND new.book IS NULL;
      ${recordOnSqlite('new.event', 'new.id')};
    END`);
  const change = (book: string): string => `INSERT INTO changed_book
    SELECT id, $3 -> 0, ${book} FROM book WHERE id = $1 AND version = $2 RETURNING id`;
  return {
    // The arrays are parsed once, and not for each book.
    insert: `INSERT INTO new_book
      WITH lists AS MATERIALIZED (SELECT jsonb($2) AS receipts, jsonb($3) AS events)
      SELECT value, jsonb_extract(receipts, '$[' || key || ']'), jsonb_extract(events, '$[' || key || ']')
      FROM lists CROSS JOIN jsonb_each($1)
      RETURNING (SELECT book_id FROM receipt WHERE id = new_book.receipt ->> 'receiptId') AS id`,
    update: change('jsonb($4)'),
    delete: change('NULL'),
  };
}
