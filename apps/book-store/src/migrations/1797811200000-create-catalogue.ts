import type { MigrationInterface, QueryRunner } from 'typeorm';

const SQLITE = {
  // Only this exact type makes the id the table's own key.
  id: 'integer',
  bytewiseText: 'text',
  search: [
    `CREATE VIRTUAL TABLE book_search USING fts5(
       words, content = book, content_rowid = id, tokenize = ascii, detail = none, columnsize = 0)`,
    `CREATE TRIGGER book_inserted AFTER INSERT ON book BEGIN
       INSERT INTO book_search (rowid, words) VALUES (new.id, new.words);
     END`,
    `CREATE TRIGGER book_updated AFTER UPDATE ON book WHEN old.words <> new.words BEGIN
       INSERT INTO book_search (book_search, rowid, words) VALUES ('delete', old.id, old.words);
       INSERT INTO book_search (rowid, words) VALUES (new.id, new.words);
     END`,
    `CREATE TRIGGER book_deleted AFTER DELETE ON book BEGIN
       INSERT INTO book_search (book_search, rowid, words) VALUES ('delete', old.id, old.words);
     END`,
  ],
};

const POSTGRES = {
  id: 'bigint',
  bytewiseText: 'text COLLATE "C"',
  search: [
    // Every search reads the whole pending list, so it is kept short.
    `CREATE INDEX book_search ON book USING gin (array_to_tsvector(string_to_array(words, ' ')))
       WITH (gin_pending_list_limit = 256)`,
  ],
};

export class CreateCatalogue implements MigrationInterface {
  readonly name = 'CreateCatalogue1797811200000';

  async up(runner: QueryRunner): Promise<void> {
    const { id, bytewiseText, search } =
      runner.connection.options.type === 'sqlite' ? SQLITE : POSTGRES;
    const statements = [
      `CREATE TABLE book (
         id ${id} NOT NULL PRIMARY KEY,
         version bigint NOT NULL,
         title text NOT NULL,
         description text,
         isbn ${bytewiseText},
         publisher text,
         language text,
         author text,
         price_cents integer,
         pages integer,
         isbn13 ${bytewiseText},
         title_key ${bytewiseText} NOT NULL,
         author_key ${bytewiseText},
         language_key ${bytewiseText},
         match_key ${bytewiseText} NOT NULL,
         words text NOT NULL)`,
      `CREATE UNIQUE INDEX book_by_isbn13 ON book (isbn13) WHERE isbn13 IS NOT NULL`,
      `CREATE INDEX book_by_other_isbn ON book (isbn, id)
         WHERE isbn IS NOT NULL AND isbn13 IS NULL`,
      `CREATE INDEX book_by_match ON book (match_key)`,
      `CREATE INDEX book_by_language ON book (language_key, id) WHERE language_key IS NOT NULL`,
      // The language rides along so that a sorted list can be filtered without reading its rows.
      `CREATE INDEX book_by_title ON book (title_key, id, language_key)`,
      `CREATE INDEX book_by_author ON book (author_key, id, language_key)`,
      `CREATE INDEX book_by_price ON book (price_cents, id, language_key)`,
      ...search,
      `CREATE TABLE catalogue (
         id integer NOT NULL PRIMARY KEY CHECK (id = 1),
         last_book_id bigint NOT NULL,
         book_count bigint NOT NULL)`,
      `INSERT INTO catalogue VALUES (1, 0, 0)`,
      `CREATE TABLE receipt (
         id ${bytewiseText} NOT NULL PRIMARY KEY,
         request_digest text NOT NULL,
         book_id bigint NOT NULL,
         book_version bigint NOT NULL,
         expires_at bigint NOT NULL)`,
      `CREATE INDEX receipt_by_expiry ON receipt (expires_at)`,
    ];
    for (const statement of statements) await runner.query(statement);
  }

  async down(runner: QueryRunner): Promise<void> {
    for (const table of ['receipt', 'catalogue', 'book', 'book_search']) {
      await runner.query(`DROP TABLE IF EXISTS ${table}`);
    }
  }
}
