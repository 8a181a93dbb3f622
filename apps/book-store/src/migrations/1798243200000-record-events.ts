import type { QueryRunner } from 'typeorm';
import { forDatabase, Migration } from '../database/migration.js';

const EVENT = `id text NOT NULL, type text NOT NULL, book_id bigint, book_version bigint,
  time bigint NOT NULL, traceparent text, data text NOT NULL`;

// The only writer numbers the events as it adds them.
const SQLITE = [`CREATE TABLE book_event (position integer NOT NULL PRIMARY KEY, ${EVENT})`];

const POSTGRES = [
  // A dump of the first release that replaces the tables leaves these, with events that it undid.
  'DROP TABLE IF EXISTS book_event, book_event_outbox',
  `CREATE TABLE book_event (position bigint NOT NULL PRIMARY KEY, ${EVENT})`,
  // With the id in the key, a sequence that a restore has set back cannot fail a write. To shorten
  // the emptied table, autovacuum would lock the writers out.
  `CREATE TABLE book_event_outbox (arrival bigserial, ${EVENT}, PRIMARY KEY (arrival, id))
     WITH (vacuum_truncate = false)`,
  // A dump that is loaded into these tables adds books without events, and then a row of catalogue.
  `CREATE OR REPLACE FUNCTION announce_dump() RETURNS trigger LANGUAGE plpgsql
     SET search_path FROM CURRENT AS $$ BEGIN
     INSERT INTO book_event_outbox (id, type, time, data) VALUES (gen_random_uuid(), 'bookend.feed.reset',
       extract(epoch FROM now()) * 1000, '{"reason":"A backup was loaded into the database."}');
     RETURN NULL;
   END $$`,
  'DROP TRIGGER IF EXISTS dump_loaded ON catalogue',
  'CREATE TRIGGER dump_loaded AFTER INSERT ON catalogue EXECUTE FUNCTION announce_dump()',
];

/** The tables of events/. They have no entities, since each database has them in its own form. */
export class RecordEvents1798243200000 extends Migration {
  async up(runner: QueryRunner): Promise<void> {
    for (const statement of forDatabase(runner, { sqlite: SQLITE, postgres: POSTGRES })) {
      await runner.query(statement);
    }
    await runner.query(`CREATE INDEX book_event_deletions ON book_event (book_id)
      WHERE type = 'bookend.book.deleted'`);
    await runner.query(`CREATE TABLE IF NOT EXISTS book_event_relay (
      id integer NOT NULL PRIMARY KEY CHECK (id = 1),
      holder text NOT NULL,
      held_until bigint NOT NULL,
      seen_at bigint NOT NULL,
      position bigint,
      event_id text,
      fingerprint text)`);
  }
}
