import { Injectable } from '@nestjs/common';
import type { Book, BookQuery } from 'bookend/book-store-api';
import { BookColumns } from '../books/book-columns.js';
import { Database } from '../database/database.js';
import type { JsonQuery } from '../database/engine.js';
import type { Turns } from '../database/turns.js';
import { cursorAfter, positionOf } from './cursor.js';
import { MAX_PAGE_BYTES, PageQuery } from './page-query.js';

export interface Page {
  /** An array of books, in UTF-8. */
  readonly json: Buffer;
  /** The cursor of the next page, if there is one. */
  readonly next?: string;
}

// A book holds no object, and within a text every quote is escaped, so this is only where one starts.
const BOOK_START = Buffer.from('{"id":');
const NO_BOOKS: Buffer = Buffer.from('[]');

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
      yield JSON.parse(json.toString()) as Book[];
      after = next;
    } while (after);
  }

  private async readPage(query: BookQuery): Promise<Page> {
    let json = NO_BOOKS;
    // One book more than the page holds shows whether there is a next page.
    let wanted = query.limit + 1;
    for (const statementFor of this.pageQuery.statements(query, positionOf(query))) {
      const { sql, parameters } = statementFor(wanted);
      const part = await this.read(sql, parameters);
      if (part.count === 0) continue;
      json = json === NO_BOOKS ? part.json : joined(json, part.json);
      wanted -= part.count;
      if (wanted === 0 || json.length > MAX_PAGE_BYTES) return cutShort(json, query);
    }
    return { json };
  }
}

function joined(first: Buffer, second: Buffer): Buffer {
  return Buffer.concat([first.subarray(0, -1), Buffer.from(','), second.subarray(1)]);
}

/** Drops the last book, and any others that end past the byte budget, but never the first. */
function cutShort(json: Buffer, query: BookQuery): Page {
  const second = json.indexOf(BOOK_START, BOOK_START.length);
  const end =
    second === -1 ? json.length : Math.max(second, json.lastIndexOf(BOOK_START, MAX_PAGE_BYTES));
  const last = json.toString('utf8', json.lastIndexOf(BOOK_START, end - 1), end - 1);
  json.write(']', end - 1);
  return { json: json.subarray(0, end), next: cursorAfter(JSON.parse(last) as Book, query) };
}
