import type { BookQuery } from 'bookend/book-store-api';
import type { BookColumns } from '../books/book-columns.js';
import type { Range } from './book-ranges.js';
import type { Bind, Condition, SearchDialect } from './search-dialects.js';
import { orderOf } from './sort-orders.js';
import type { Planner } from './word-sample.js';

/** A page ends before the book that would take its JSON past this. */
export const MAX_PAGE_BYTES = 4_000_000;
/** So few books cannot fill the memory, however long they are, and so are spared the adding up. */
const ALWAYS_AFFORDABLE = 101;

type Sort = BookQuery['sort'];

interface Statement {
  readonly sql: string;
  readonly parameters: unknown[];
}

export interface RangeStatements {
  readonly walk?: {
    /** Looks at only the first books in the order. */
    readonly statement: Statement;
    /** Gives a row if the range goes on past those. */
    readonly beyond: Statement;
  };
  readonly complete: Statement;
}

/** Writes the SQL of lists. TypeORM's `find` has no word for a search index or a running total. */
export class PageQuery {
  private readonly stored: string;
  private readonly textSize: string;

  constructor(
    private readonly dialect: SearchDialect,
    private readonly columns: BookColumns,
  ) {
    this.stored = columns.written.list((name) => `book.${name}`);
    this.textSize = columns.shown.textSize();
  }

  /** The first `limit` books of a range. */
  page(range: Range, sort: Sort, limit: number, planner?: Planner): RangeStatements {
    return this.statements(range, sort, limit, planner, (books, bind) =>
      this.select(books, sort, limit, bind),
    );
  }

  /** Their number, as `count`. */
  count(range: Range, limit: number, planner?: Planner): RangeStatements {
    return this.statements(
      range,
      'id',
      limit,
      planner,
      (books, bind) =>
        `SELECT count(*) AS count FROM (SELECT 1 FROM ${books} ${this.dialect.limit(bind(limit))}) AS counted`,
    );
  }

  /** `select` is given what follows FROM. */
  private statements(
    { bounds, search }: Range,
    sort: Sort,
    limit: number,
    planner: Planner | undefined,
    select: (books: string, bind: Bind) => string,
  ): RangeStatements {
    const { dialect, stored } = this;
    const from = (books: Condition): Statement => statementOf((bind) => select(books(bind), bind));
    const inBounds: Condition = (bind) =>
      bounds.map((bound) => bound(bind)).join(' AND ') || 'true';
    if (!search) return { complete: from((bind) => `book WHERE ${inBounds(bind)}`) };

    const { test, check, orElse, among } = search;
    if (among === 'handful' && !orElse) {
      return { complete: from((bind) => `book WHERE ${inBounds(bind)} AND ${check(bind)}`) };
    }
    const { indexed = test, isCommon, longestWalk } = planner?.(test, limit) ?? {};
    const found: Condition = (bind) =>
      `${dialect.found(stored, bind(dialect.searchFor(indexed)))} AS book WHERE ${check(bind)}`;
    if (orElse) {
      const either: Condition = (bind) =>
        `SELECT * FROM ${found(bind)} UNION SELECT id, ${stored} FROM book WHERE ${orElse(bind)}`;
      return { complete: from((bind) => `(${either(bind)}) AS book WHERE ${inBounds(bind)}`) };
    }
    const complete = from((bind) => `${found(bind)} AND ${inBounds(bind)}`);
    if (!longestWalk || !(isCommon || among)) return { complete };

    const inOrder: Condition = (bind) =>
      `FROM book WHERE ${inBounds(bind)} ${orderBy(sort, orderOf(sort).column)}`;
    // Told the length, PostgreSQL would plan for a walk to its very end, and sort the books first.
    const length: Condition = (bind) => `(SELECT CAST(${bind(longestWalk)} AS bigint))`;
    const statement = from(
      (bind) =>
        `(SELECT id, ${stored} ${inOrder(bind)} LIMIT ${length(bind)}) AS book WHERE ${check(bind)}`,
    );
    const beyond = statementOf(
      (bind) => `SELECT id ${inOrder(bind)} LIMIT 1 OFFSET ${length(bind)}`,
    );
    return { walk: { statement, beyond }, complete };
  }

  private select(books: string, sort: Sort, limit: number, bind: Bind): string {
    const { names } = this.columns.shown;
    const { column } = orderOf(sort);
    const upToLimit = this.dialect.limit(bind(limit));
    let page = `${books} ${orderBy(sort, column)} ${upToLimit}`;
    if (limit > ALWAYS_AFFORDABLE) {
      // It stops one book past the budget, which shows that there is a next page. The names that
      // begin with # cannot clash with a field's.
      const order = orderBy(sort, column && '"#key"');
      page = `(
        SELECT *, sum("#size") OVER (${order} ROWS UNBOUNDED PRECEDING) - "#size" AS "#before"
        FROM (SELECT ${names}, ${column ?? 'id'} AS "#key", ${this.textSize} AS "#size" FROM ${page}) AS sized
      ) AS added_up WHERE "#before" <= ${MAX_PAGE_BYTES} ${order} ${upToLimit}`;
    }
    return `SELECT ${names} FROM ${page}`;
  }
}

function orderBy(sort: Sort, key: string | undefined): string {
  const direction = sort.startsWith('-') ? 'DESC' : 'ASC';
  return `ORDER BY ${key ? `${key} ${direction}, ` : ''}id ${direction}`;
}

function statementOf(write: (bind: Bind) => string): Statement {
  const parameters: unknown[] = [];
  return { sql: write((value) => `$${parameters.push(value)}`), parameters };
}
