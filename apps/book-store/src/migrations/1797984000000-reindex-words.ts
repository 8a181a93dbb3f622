import type { QueryRunner } from 'typeorm';
import type { Query } from '../database/engine.js';
import { forDatabase, Migration } from '../database/migration.js';
import { reindex } from '../search/reindexer.js';

/**
 * Gives every book the words that search ranks by. That takes minutes in a large catalogue, so it
 * comes before the migrations that alter the table, whose lock would keep PostgreSQL's readers out.
 */
export class ReindexWords1797984000000 extends Migration {
  async up(runner: QueryRunner): Promise<void> {
    const query: Query = (sql, parameters = []) => runner.query(sql, [...parameters]);
    await forDatabase(runner, { sqlite: onSqlite, postgres: onPostgres })(query);
    await query(`CREATE INDEX book_to_reindex ON book (id) WHERE substr(words, 1, 1) <> '='`);
  }
}

/** The search index is made anew, since its words may hold signs, as "c++" does. */
async function onSqlite(query: Query): Promise<void> {
  const [trigger] = await query<{ sql: string }>(
    `SELECT sql FROM sqlite_schema WHERE type = 'trigger' AND name = 'book_updated'`,
  );
  if (!trigger) throw new Error('The trigger book_updated is missing');
  await query('DROP TRIGGER book_updated');
  await query('DROP TABLE book_search');
  await reindex('sqlite', query);
  await query(`CREATE VIRTUAL TABLE book_search USING fts5(words, content = book,
    content_rowid = id, tokenize = "ascii tokenchars '=+#.'", detail = none, columnsize = 0)`);
  await query(`INSERT INTO book_search (book_search) VALUES ('rebuild')`);
  await query(trigger.sql);
}

async function onPostgres(query: Query): Promise<void> {
  // A dump that is still being loaded lacks this index, and all the work below would be undone.
  await query(`SELECT 'book_by_match'::regclass`);
  // Writers wait here, in the order in which the first release takes its locks. Readers go on.
  await query('LOCK TABLE catalogue, book IN EXCLUSIVE MODE');
  const count = await reindex('postgres', query);
  // So much work is not given up for one slow read that holds the table.
  if (count > 10_000) await query(`SET LOCAL lock_timeout = '10s'`);
}
