import { Injectable } from '@nestjs/common';
import { type Book, type BookQuery, MAX_COUNT } from 'bookend/book-store-api';
import { BookColumns } from '../books/book-columns.js';
import { Database } from '../database/database.js';
import type { JsonQuery } from '../database/engine.js';
import type { Turns } from '../database/turns.js';
import { rangesOf, wholeList } from './book-ranges.js';
import { cursorAfter, positionOf } from './cursor.js';
import { MAX_PAGE_BYTES, PageQuery, type RangeStatements } from './page-query.js';
import { SEARCH_DIALECTS, type SearchDialect } from './search-dialects.js';
import { type Planner, WordSample } from './word-sample.js';

export interface Page {
  /** An array of books, in UTF-8. */
  readonly json: Buffer;
  /** The cursor of the next page, if there is one. */
  readonly next?: string;
  /** If it was asked for, the number of books on all pages, up to `MAX_COUNT`. */
  readonly total?: number;
}

/** Where in a page's JSON the books of a rank begin. */
interface RankStart {
  readonly rank: number;
  readonly offset: number;
}

// A book holds no object, and within a text every quote is escaped, so this is only where one starts.
const BOOK_START = Buffer.from('{"id":');
const NO_BOOKS: Buffer = Buffer.from('[]');

/** Lists books, a page at a time. */
@Injectable()
export class BookFinder {
  private readonly dialect: SearchDialect;
  private readonly pageQuery: PageQuery;
  private readonly sample: WordSample;
  private readonly read: JsonQuery;
  private readonly turns: Turns;

  constructor(
    private readonly database: Database,
    columns: BookColumns,
  ) {
    this.dialect = SEARCH_DIALECTS[database.engine.kind];
    this.pageQuery = new PageQuery(this.dialect, columns);
    this.sample = new WordSample(database);
    this.read = database.jsonQuery(columns.shown);
    this.turns = database.turns(database.engine.parallel.pages);
  }

  find(query: BookQuery): Promise<Page> {
    return this.turns.run(async () => {
      const planner = query.q ? await this.sample.planner() : undefined;
      const page = await this.readPage(query, planner);
      return query.count === 'true' ? { ...page, total: await this.count(query, planner) } : page;
    });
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

  private async readPage(query: BookQuery, planner?: Planner): Promise<Page> {
    let json = NO_BOOKS;
    const starts: RankStart[] = [];
    // One book more than the page holds shows whether there is a next page.
    let wanted = query.limit + 1;
    for (const range of rangesOf(this.dialect, query, positionOf(query))) {
      const statements = this.pageQuery.page(range, query.sort, wanted, planner);
      const part = await this.quickest(statements, wanted, this.read);
      if (part.count === 0) continue;
      starts.push({ rank: range.rank, offset: json === NO_BOOKS ? 0 : json.length });
      json = json === NO_BOOKS ? part.json : joined(json, part.json);
      wanted -= part.count;
      if (wanted === 0 || json.length > MAX_PAGE_BYTES) return cutShort(json, starts, query);
    }
    return { json };
  }

  private async count(query: BookQuery, planner?: Planner): Promise<number> {
    const range = wholeList(this.dialect, { ...query, sort: 'id' });
    const statements = this.pageQuery.count(range, MAX_COUNT, planner);
    const { count } = await this.quickest(statements, MAX_COUNT, async (sql, parameters) => {
      const [row] = await this.database.query<{ count: number }>(sql, parameters);
      return { count: row?.count ?? 0 };
    });
    return count;
  }

  /** A walk is the answer if it found all that was wanted, or came to the end of the range. */
  private async quickest<Result extends { readonly count: number }>(
    { walk, complete }: RangeStatements,
    wanted: number,
    run: (sql: string, parameters: unknown[]) => Promise<Result>,
  ): Promise<Result> {
    if (walk) {
      const { statement, beyond } = walk;
      const walked = await run(statement.sql, statement.parameters);
      if (walked.count === wanted) return walked;
      if ((await this.database.query(beyond.sql, beyond.parameters)).length === 0) return walked;
    }
    return run(complete.sql, complete.parameters);
  }
}

function joined(first: Buffer, second: Buffer): Buffer {
  return Buffer.concat([first.subarray(0, -1), Buffer.from(','), second.subarray(1)]);
}

/** Drops the last book, and any others that end past the byte budget, but never the first. */
function cutShort(json: Buffer, starts: RankStart[], query: BookQuery): Page {
  const second = json.indexOf(BOOK_START, BOOK_START.length);
  const end =
    second === -1 ? json.length : Math.max(second, json.lastIndexOf(BOOK_START, MAX_PAGE_BYTES));
  const lastStart = json.lastIndexOf(BOOK_START, end - 1);
  const last = JSON.parse(json.toString('utf8', lastStart, end - 1)) as Book;
  const rank = starts.findLast(({ offset }) => offset <= lastStart)?.rank ?? 0;
  json.write(']', end - 1);
  return { json: json.subarray(0, end), next: cursorAfter(last, rank, query) };
}
