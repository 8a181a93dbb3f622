import type { BookEntity } from '../../books/book.entity.js';
import { SqliteConnection } from '../../database/sqlite/sqlite-driver.js';
import { among } from '../../database/sqlite/sqlite-engine.js';
import { IdSet } from './id-set.js';
import {
  idsIn,
  listsIn,
  type NamesakeGroup,
  type NamesakeQuery,
  selectNamesakes,
} from './namesakes.js';
import type { Plan, Saved, Shelf } from './shelf.js';

/** Past any real id, so that made-up books are the newest and collide with no copy. */
const FIRST_MADE_UP_ID = 2 ** 48;
const COPY_SIZE = 500;

const SCHEMA = `
  PRAGMA journal_mode = OFF;
  PRAGMA cache_size = -32000;
  CREATE TABLE book (id integer PRIMARY KEY, isbn13, title_key, author_key, json);
  CREATE INDEX book_by_isbn13 ON book (isbn13);
  CREATE INDEX book_by_title ON book (title_key);`;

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

  async namesakes(query: NamesakeQuery): Promise<NamesakeGroup[]> {
    const stored = (await this.store.namesakes(query)).flatMap(idsIn);
    const ids = stored.filter((id) => !this.copied.has(id));
    while (ids.length > 0) await this.copy(ids.splice(0, COPY_SIZE), []);
    return this.scratch.query(
      selectNamesakes({ among }),
      listsIn(query).map((list) => JSON.stringify(list)),
    );
  }

  async load(ids: number[], isbns: string[]): Promise<BookEntity[]> {
    await this.copy(
      ids.filter((id) => !this.copied.has(id)),
      isbns,
    );
    const rows = await this.scratch.query<{ json: string }>(
      `SELECT json FROM book WHERE ${among('id', '$1')}
       UNION ALL SELECT json FROM book WHERE ${among('isbn13', '$2')}`,
      [JSON.stringify(ids), JSON.stringify(isbns)],
    );
    return rows.map(({ json }) => JSON.parse(json) as BookEntity);
  }

  async save({ added, changed }: Plan): Promise<Saved> {
    const made = added.map(({ id, values }) => ({ ...values, id: id ?? this.nextId++ }));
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
      `REPLACE INTO book SELECT value ->> 'id', value ->> 'isbn13', value ->> 'titleKey',
         value ->> 'authorKey', value FROM json_each($1)`,
      [JSON.stringify(books)],
    );
  }
}
