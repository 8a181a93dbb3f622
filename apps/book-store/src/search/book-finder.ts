import { Injectable } from '@nestjs/common';
import type { Book, BookQuery } from 'bookend/book-store-api';
import { BookColumns } from '../books/book-columns.js';
import { Database } from '../database/database.js';
import type { JsonQuery } from '../database/engine.js';
import type { Turns } from '../database/turns.js';
import { cursorAfter, positionOf } from './cursor.js';
import { MAX_PAGE_BYTES, PageQuery } from './page-query.js';

export interface Page {
  /** An array of books. */
  readonly json: string;
  /** The cursor of the next page, if there is one. */
  readonly next?: string;
}

// A book holds no object, and within a text every quote is escaped, so this is only where one starts.
const BOOK_START = '{"id":';

/** Lists books, a page at a time. */
@Injectable()
export class BookFinder {
  private readonly pageQuery: PageQuery;
  private readonly read: JsonQuery;
  private readonly turns: Turns;

  constructor(database: Database, columns: BookColumns) {
    this.pageQuery = new PageQuery(database.engine.kind, columns);
    this.read = database.jsonQuery(columns.shown);
    this.turns = database.turns(database.engine.parallel.pages);
  }

  find(query: BookQuery): Promise<Page> {
    return this.turns.run(() => this.readPage(query));
  }

  /** Every book in id order, a batch at a time. Nothing is held between batches. */
  async *scan(): AsyncIterable<Book[]> {
    let after: string | undefined;
    do {
      const { json, next } = await this.readPage({ sort: 'id', limit: 500, after });
      yield JSON.parse(json) as Book[];
      after = next;
    } while (after);
  }

  private async readPage(query: BookQuery): Promise<Page> {
    let json = '[]';
    // One book more than the page holds shows whether there is a next page.
    let wanted = query.limit + 1;
    for (const statementFor of this.pageQuery.statements(query, positionOf(query))) {
      const { sql, parameters } = statementFor(wanted);
      const part = await this.read(sql, parameters);
      if (part.count === 0) continue;
      json = json === '[]' ? part.json : `${json.slice(0, -1)},${part.json.slice(1)}`;
      wanted -= part.count;
      const affordable = affordableLength(json);
      if (wanted === 0 || affordable < json.length) return cutShort(json, affordable, query);
    }
    return { json };
  }
}

/** How many of its characters fit the byte budget. None takes more than three bytes. */
function affordableLength(json: string): number {
  if (json.length * 3 <= MAX_PAGE_BYTES) return json.length;
  return new TextEncoder().encodeInto(json, new Uint8Array(MAX_PAGE_BYTES)).read;
}

/** Drops the last book, and any others that end past `length`, but never the first. */
function cutShort(json: string, length: number, query: BookQuery): Page {
  const separator = `,${BOOK_START}`;
  let end = json.lastIndexOf(separator, length - 1);
  if (end === -1) end = json.indexOf(separator);
  // With no separator there is one book, and -1 cuts before the closing bracket.
  const books = json.slice(0, end);
  const last = JSON.parse(books.slice(books.lastIndexOf(BOOK_START))) as Book;
  return { json: `${books}]`, next: cursorAfter(last, query) };
}
