PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE IF NOT EXISTS "migrations" ("id" integer PRIMARY KEY AUTOINCREMENT NOT NULL, "timestamp" bigint NOT NULL, "name" varchar NOT NULL);
INSERT INTO migrations VALUES(1,1797811200000,'CreateCatalogue1797811200000');
CREATE TABLE book (
         id integer NOT NULL PRIMARY KEY,
         version bigint NOT NULL,
         title text NOT NULL,
         description text,
         isbn text,
         publisher text,
         language text,
         author text,
         price_cents integer,
         pages integer,
         isbn13 text,
         title_key text NOT NULL,
         author_key text,
         language_key text,
         match_key text NOT NULL,
         words text NOT NULL);
INSERT INTO book VALUES(1,1797811200000,'Frankenstein',replace('Two lines,\nand a "quote".','\n',char(10)),'0-14-143947-5','Penguin','en','Mary Shelley',999,273,'9780141439471','frankenstein','mary shelley','en','APguOzodTUt8Di9P8QE-Yh+','frankenstein mary shelley');
INSERT INTO book VALUES(3,1797811200000,'Jane Eyre',NULL,'12xxxxxxxx',NULL,'en','Charlotte Brontë',0,NULL,NULL,'jane eyre','charlotte bronte','en','Znb-ilv-4v-gcJjH8Qpukd-','jane eyre charlotte bronte');
INSERT INTO book VALUES(4,1797811200000,'Émile',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,'emile',NULL,NULL,'du8QRh_NCPjqs8BVKEXbXa-','emile');
INSERT INTO book VALUES(5,1797811200000,'紅樓夢',NULL,NULL,NULL,NULL,'曹雪芹',12000,NULL,NULL,'紅樓夢','曹雪芹',NULL,'fSysP-8vzO3OnkRd-w9-DM-','紅 樓 夢 曹 雪 芹');
PRAGMA writable_schema=ON;
INSERT INTO sqlite_schema(type,name,tbl_name,rootpage,sql)VALUES('table','book_search','book_search',0,'CREATE VIRTUAL TABLE book_search USING fts5(
       words, content = book, content_rowid = id, tokenize = ascii, detail = none, columnsize = 0)');
CREATE TABLE IF NOT EXISTS 'book_search_data'(id INTEGER PRIMARY KEY, block BLOB);
INSERT INTO book_search_data VALUES(1,X'040e');
INSERT INTO book_search_data VALUES(10,X'000000000108080008010101020101030101040101050101060101070101080101');
INSERT INTO book_search_data VALUES(137438953473,X'000000240d306672616e6b656e737465696e0101046d6172790101077368656c6c657901040f07');
INSERT INTO book_search_data VALUES(274877906945,X'0000000b0530676f6e650204');
INSERT INTO book_search_data VALUES(412316860417,X'00000027073062726f6e7465030109636861726c6f747465030104657972650301046a616e650304090c07');
INSERT INTO book_search_data VALUES(549755813889,X'0000000c0630656d696c650404');
INSERT INTO book_search_data VALUES(687194767361,X'000000270430e5a4a2050103e69bb9050202a893050103e7b485050103e88ab9050103e99baa05040606050606');
INSERT INTO book_search_data VALUES(824633720833,X'0000000b0530676f6e650604');
INSERT INTO book_search_data VALUES(962072674305,X'0000000c0530676f6e65020004');
INSERT INTO book_search_data VALUES(1099511627777,X'0000000c0530676f6e65060004');
CREATE TABLE IF NOT EXISTS 'book_search_idx'(segid, term, pgno, PRIMARY KEY(segid, term)) WITHOUT ROWID;
INSERT INTO book_search_idx VALUES(1,X'',2);
INSERT INTO book_search_idx VALUES(2,X'',2);
INSERT INTO book_search_idx VALUES(3,X'',2);
INSERT INTO book_search_idx VALUES(4,X'',2);
INSERT INTO book_search_idx VALUES(5,X'',2);
INSERT INTO book_search_idx VALUES(6,X'',2);
INSERT INTO book_search_idx VALUES(7,X'',2);
INSERT INTO book_search_idx VALUES(8,X'',2);
CREATE TABLE IF NOT EXISTS 'book_search_config'(k PRIMARY KEY, v) WITHOUT ROWID;
INSERT INTO book_search_config VALUES('version',4);
CREATE TABLE catalogue (
         id integer NOT NULL PRIMARY KEY CHECK (id = 1),
         last_book_id bigint NOT NULL,
         book_count bigint NOT NULL);
INSERT INTO catalogue VALUES(1,6,4);
CREATE TABLE receipt (
         id text NOT NULL PRIMARY KEY,
         request_digest text NOT NULL,
         book_id bigint NOT NULL,
         book_version bigint NOT NULL,
         expires_at bigint NOT NULL);
INSERT INTO receipt VALUES('JikM1i8gOQOOQiw_2Kj_mN','5A42nRUqFOSSa_QMqjjJGN',4,1797811200000,4102444800000);
DELETE FROM sqlite_sequence;
INSERT INTO sqlite_sequence VALUES('migrations',1);
CREATE UNIQUE INDEX book_by_isbn13 ON book (isbn13) WHERE isbn13 IS NOT NULL;
CREATE INDEX book_by_other_isbn ON book (isbn, id)
         WHERE isbn IS NOT NULL AND isbn13 IS NULL;
CREATE INDEX book_by_match ON book (match_key);
CREATE INDEX book_by_language ON book (language_key, id) WHERE language_key IS NOT NULL;
CREATE INDEX book_by_title ON book (title_key, id, language_key);
CREATE INDEX book_by_author ON book (author_key, id, language_key);
CREATE INDEX book_by_price ON book (price_cents, id, language_key);
CREATE TRIGGER book_inserted AFTER INSERT ON book BEGIN
       INSERT INTO book_search (rowid, words) VALUES (new.id, new.words);
     END;
CREATE TRIGGER book_updated AFTER UPDATE ON book WHEN old.words <> new.words BEGIN
       INSERT INTO book_search (book_search, rowid, words) VALUES ('delete', old.id, old.words);
       INSERT INTO book_search (rowid, words) VALUES (new.id, new.words);
     END;
CREATE TRIGGER book_deleted AFTER DELETE ON book BEGIN
       INSERT INTO book_search (book_search, rowid, words) VALUES ('delete', old.id, old.words);
     END;
CREATE INDEX receipt_by_expiry ON receipt (expires_at);
PRAGMA writable_schema=OFF;
COMMIT;
