import type { BookEntity } from '../books/book.entity.js';
import { SqliteConnection } from '../database/sqlite/sqlite-driver.js';
import { IdSet } from './id-set.js';
import { idGroups, type Plan, type Saved, type Shelf } from './shelf.js';

/** Past any real id, so that made-up books are the newest and collide with no copy. */
const FIRST_MADE_UP_ID = 2 ** 48;
const COPY_SIZE = 500;

const SCHEMA = `
  PRAGMA journal_mode = OFF;
  PRAGMA cache_size = -32000;
  CREATE TABLE book (id integer PRIMARY KEY, isbn13, match_key, json);
  CREATE INDEX book_by_isbn13 ON book (isbn13);
  CREATE INDEX book_by_match ON book (match_key);`;

/**
 * Stands in for the store during a dry run: a temporary file that gets a copy of each book that a
 * row could match. The real import code then runs on it, so the counts are the real ones.
 */
export class DryRun implements Shelf {
  private readonly copied = new IdSet();
  private nextId = FIRST_MADE_UP_ID;

  private constructor(
    private readonly store: Shelf,
    private readonly scratch: SqliteConnection,
  ) {}

  static async open(store: Shelf): Promise<DryRun> {
    return new DryRun(store, await SqliteConnection.open('', SCHEMA));
  }

  highestId(): Promise<number> {
    return this.store.highestId();
  }

  async namesakeIds(keys: string[], maxId: number): Promise<number[][]> {
    const ids = (await this.store.namesakeIds(keys, maxId))
      .flat()
      .filter((id) => !this.copied.has(id));
    while (ids.length > 0) await this.copy(ids.splice(0, COPY_SIZE), []);
    const sql = `SELECT string_agg(id, ',') AS ids FROM book
      WHERE match_key IN (SELECT value FROM json_each($1)) AND +id <= $2 GROUP BY match_key`;
    return idGroups(await this.scratch.query(sql, [JSON.stringify(keys), maxId]));
  }

  async load(ids: number[], isbns: string[]): Promise<BookEntity[]> {
    await this.copy([], isbns);
    const rows = await this.scratch.query<{ json: string }>(
      `SELECT json FROM book WHERE id IN (SELECT value FROM json_each($1))
       UNION ALL SELECT json FROM book WHERE isbn13 IN (SELECT value FROM json_each($2))`,
      [JSON.stringify(ids), JSON.stringify(isbns)],
    );
    return rows.map(({ json }) => JSON.parse(json) as BookEntity);
  }

  async save({ added, changed }: Plan): Promise<Saved> {
    const made = added.map((values) => ({ ...values, id: this.nextId++ }));
    await this.put([...changed.map(({ book }) => book), ...made]);
    return { addedIds: made.map(({ id }) => id), missedIds: [] };
  }

  close(): Promise<void> {
    return this.scratch.close();
  }

  private async copy(ids: number[], isbns: string[]): Promise<void> {
    const books = (await this.store.load(ids, isbns)).filter(({ id }) => !this.copied.has(id));
    for (const { id } of books) this.copied.add(id);
    await this.put(books);
  }

  private async put(books: BookEntity[]): Promise<void> {
    await this.scratch.query(
      `REPLACE INTO book SELECT value ->> 'id', value ->> 'isbn13', value ->> 'matchKey', value FROM json_each($1)`,
      [JSON.stringify(books)],
    );
  }
}
