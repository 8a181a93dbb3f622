import type { QueryRunner } from 'typeorm';
import { forDatabase, Migration } from '../database/migration.js';

/**
 * Hands the numbering of books from the `catalogue` row to the database's own generator. Nothing
 * that follows reads `catalogue`. It stays for the first release, which may be running beside this one
 * and takes the next id from it: with a stale number there, it would overwrite a book.
 */
export class GenerateBookIds1798070400000 extends Migration {
  async up(runner: QueryRunner): Promise<void> {
    const statements = await forDatabase(runner, { sqlite: onSqlite, postgres: onPostgres })(
      runner,
    );
    for (const statement of statements) await runner.query(statement);
  }
}

const LAST_ID =
  '(SELECT max(id) FROM (SELECT last_book_id AS id FROM catalogue UNION ALL SELECT max(id) FROM book UNION ALL SELECT 0) AS ids)';

/** The first release goes on writing, since it is the only writer while it does. */
async function onSqlite(runner: QueryRunner): Promise<string[]> {
  const [{ schema_version: version }] = await runner.query('PRAGMA schema_version');
  return [
    // AUTOINCREMENT changes nothing in the rows, so the table's definition is edited in place, as
    // SQLite's manual describes under ALTER TABLE. A copy would need the time and space of all books.
    'PRAGMA writable_schema = ON',
    `UPDATE sqlite_schema SET sql = replace(replace(sql,
       'id integer NOT NULL PRIMARY KEY', '"id" integer PRIMARY KEY NOT NULL'),
       '"id" integer PRIMARY KEY NOT NULL', '"id" integer PRIMARY KEY AUTOINCREMENT NOT NULL')
     WHERE type = 'table' AND name = 'book'`,
    `PRAGMA schema_version = ${Number(version) + 1}`,
    'PRAGMA writable_schema = RESET',
    `DELETE FROM sqlite_sequence WHERE name = 'book'`,
    `INSERT INTO sqlite_sequence VALUES ('book', ${LAST_ID})`,
    'DROP TABLE catalogue',
    `CREATE VIEW catalogue (id, last_book_id, book_count) AS
       SELECT 1, max(coalesce((SELECT seq FROM sqlite_sequence WHERE name = 'book'), 0),
                     coalesce((SELECT max(id) FROM book), 0)), NULL`,
    'CREATE TRIGGER catalogue_updated INSTEAD OF UPDATE ON catalogue BEGIN SELECT 1; END',
  ];
}

/** The first release relies on a lock that nobody else now takes, so its writes are refused. */
async function onPostgres(): Promise<string[]> {
  return [
    // Waits for its write under way, and keeps the next one out.
    'LOCK TABLE catalogue IN EXCLUSIVE MODE',
    'CREATE SEQUENCE book_id_seq OWNED BY book.id',
    `ALTER TABLE book ALTER id SET DEFAULT nextval('book_id_seq')`,
    `SELECT setval('book_id_seq', ${LAST_ID} + 1, false)`,
    // It answers this error with 503.
    `CREATE OR REPLACE FUNCTION refuse_old_write() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
       RAISE 'A newer book-store has migrated this database' USING ERRCODE = 'read_only_sql_transaction';
     END $$`,
    // Each of its writes ends here.
    `CREATE TRIGGER old_write_ends BEFORE UPDATE ON catalogue EXECUTE FUNCTION refuse_old_write()`,
    // Stopped before that too, it locks no book and cannot lose a race for an ISBN, which gives 500.
    `CREATE TRIGGER old_write_begins BEFORE UPDATE ON book
       WHEN (current_query() LIKE 'INSERT INTO book (id, version, title,% json_populate_recordset(NULL::book, $1)%')
       EXECUTE FUNCTION refuse_old_write()`,
    // One of its dumps, loaded into this schema, brings its last id as a row of catalogue.
    `CREATE OR REPLACE FUNCTION adopt_last_book_id() RETURNS trigger LANGUAGE plpgsql
       SET search_path FROM CURRENT AS $$ BEGIN
       PERFORM setval('book_id_seq', NEW.last_book_id) FROM book_id_seq WHERE last_value <= NEW.last_book_id;
       RETURN NULL;
     END $$`,
    `CREATE TRIGGER old_dump_loaded BEFORE INSERT ON catalogue FOR EACH ROW
       EXECUTE FUNCTION adopt_last_book_id()`,
  ];
}
