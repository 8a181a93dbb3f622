import { Injectable } from '@nestjs/common';
import type { Book, BookQuery } from 'bookend/book-store-api';
import type { BatchQueue } from '../database/batch-queue.js';
import { DatabaseSpan } from '../database/database-span.js';
import { Database } from '../database/database.js';
import { noSuchBook } from './book-problems.js';
import { cursorAfter, positionOf } from './cursor.js';
import { pageStatements } from './page-query.js';
import { Statements } from './statements.js';

export interface StoredBook {
  readonly id: number;
  readonly version: number;
  readonly json: string;
}

export interface Page {
  /** An array of books. */
  readonly json: string;
  /** The cursor of the next page, if there is one. */
  readonly next?: string;
}

// Within a JSON string every quote is escaped, so this appears only where a book starts.
const BOOK_START = '{"id":';

/** Reads books as JSON that the database has made. Nothing is cached, so nothing is stale. */
@Injectable()
export class BookReader {
  private readonly lookUps: BatchQueue<number, StoredBook>;
  private readonly pages: BatchQueue<BookQuery, Page>;

  constructor(
    private readonly database: Database,
    private readonly sql: Statements,
  ) {
    this.lookUps = database.queue({ run: (ids) => this.lookUp(ids), batchSize: 500, parallel: 1 });
    this.pages = database.queue({
      run: (queries) => Promise.all(queries.map((query) => this.readPage(query))),
      batchSize: 1,
      parallel: database.parallelPages,
    });
  }

  @DatabaseSpan('SELECT')
  get(id: number): Promise<StoredBook> {
    return this.lookUps.add(id);
  }

  @DatabaseSpan('SELECT')
  list(query: BookQuery): Promise<Page> {
    return this.pages.add(query);
  }

  private async lookUp(ids: number[]): Promise<(StoredBook | Error)[]> {
    const rows = await this.database.read<StoredBook>(this.sql.booksAsJson, [JSON.stringify(ids)]);
    const byId = new Map<number, StoredBook>();
    for (const row of rows) byId.set(row.id, row);
    return ids.map((id) => byId.get(id) ?? noSuchBook(id));
  }

  private async readPage(query: BookQuery): Promise<Page> {
    const parts: string[] = [];
    // One book more than the page holds shows whether there is a next page.
    let wanted = query.limit + 1;
    for (const statementFor of pageStatements(this.database.dialect, query, positionOf(query))) {
      const { sql, parameters } = statementFor(wanted);
      const [part] = await this.database.read<{ count: number; json: string }>(sql, parameters);
      if (!part?.count) continue;
      parts.push(part.json);
      wanted -= part.count;
      if (wanted === 0) return fullPage(parts.join(','), query);
    }
    return { json: `[${parts.join(',')}]` };
  }
}

function fullPage(booksAndOneMore: string, query: BookQuery): Page {
  const books = booksAndOneMore.slice(0, booksAndOneMore.lastIndexOf(`,${BOOK_START}`));
  const last = JSON.parse(books.slice(books.lastIndexOf(BOOK_START))) as Book;
  return { json: `[${books}]`, next: cursorAfter(last, query) };
}
