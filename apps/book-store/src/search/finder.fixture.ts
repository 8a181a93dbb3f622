import type { Book, BookDraft, BookQuery } from 'bookend/book-store-api';
import { ManualClock } from 'bookend/platform';
import { createDatabase, type DatabaseKind } from '../../../../test/support/databases.js';
import { BookColumns } from '../books/book-columns.js';
import { fieldsOf, valuesOf } from '../books/book-fields.js';
import { BookEntity } from '../books/book.entity.js';
import { createEngine } from '../database/create-engine.js';
import { Database } from '../database/database.js';
import { loadMigrations } from '../database/migration.js';
import { BookFinder } from './book-finder.js';

export type OpenFinder = Awaited<ReturnType<typeof openFinder>>;

/** A finder over a database of its own, whose books are numbered from 1. Call `close()`. */
export async function openFinder(kind: DatabaseKind, drafts: BookDraft[]) {
  const stored = await createDatabase(kind);
  const clock = new ManualClock();
  const settings = { url: stored.url, timeout: 600_000, poolSize: 2, queueSize: 10 };
  const migrations = await loadMigrations(`${import.meta.dirname}/../migrations`);
  const database = new Database(await createEngine(settings, clock), migrations, settings, clock);
  const columns = new BookColumns(await database.createDataSource([BookEntity]).initialize());
  await database.onModuleInit();

  const { written } = columns;
  const rows =
    kind === 'sqlite'
      ? `${written.valuesIn('value')} FROM jsonb_each($1)`
      : `${written.names} FROM json_populate_recordset(NULL::book, $1)`;
  const add = (more: BookDraft[]) =>
    database.query(`INSERT INTO book (${written.names}) SELECT ${rows}`, [
      JSON.stringify(more.map((draft) => written.toRow(valuesOf(fieldsOf(draft), 1)))),
    ]);
  await add(drafts);

  const finder = new BookFinder(database, columns);
  const page = async (query: Partial<BookQuery>) => {
    const { json, ...rest } = await finder.find({ sort: 'relevance', limit: 100, ...query });
    return { books: JSON.parse(json.toString()) as Book[], ...rest };
  };
  const all = async (query: Partial<BookQuery>): Promise<Book[]> => {
    const { books, next } = await page(query);
    return next ? [...books, ...(await all({ ...query, after: next }))] : books;
  };
  const close = async () => {
    await database.onApplicationShutdown();
    await stored.remove();
  };
  return { database, columns, clock, add, page, all, close, [Symbol.asyncDispose]: close };
}
