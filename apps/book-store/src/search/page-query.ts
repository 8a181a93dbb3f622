import type { BookQuery } from 'bookend/book-store-api';
import type { BookColumns } from '../books/book-columns.js';
import type { DatabaseKind } from '../database/engine.js';
import type { Position } from './cursor.js';
import { canonicalIsbn } from './isbn.js';
import { SEARCH_DIALECTS, type SearchDialect } from './search-dialects.js';
import { orderOf } from './sort-orders.js';
import { searchWords, textKey } from './text-keys.js';

/** A page ends before the book that would take its JSON past this. */
export const MAX_PAGE_BYTES = 4_000_000;
/** So few books cannot fill the memory, however long they are, and so are spared the adding up. */
const ALWAYS_AFFORDABLE = 101;

export interface PageStatement {
  readonly sql: string;
  readonly parameters: unknown[];
}

/** Writes the SQL of lists. TypeORM's `find` has no word for a search index or a running total. */
export class PageQuery {
  private readonly dialect: SearchDialect;
  private readonly found: string;
  private readonly textSize: string;

  constructor(
    kind: DatabaseKind,
    private readonly columns: BookColumns,
  ) {
    this.dialect = SEARCH_DIALECTS[kind];
    this.found = `${this.dialect.found(
      columns.written.list((name) => `book.${name}`),
      '$search',
    )} AS book`;
    this.textSize = columns.shown.textSize();
  }

  /**
   * A list is one or more index ranges, read in turn until the page is full: books that lack the
   * sorted field come last, in either direction. Each range is a statement for up to `limit` books.
   */
  statements(
    query: BookQuery,
    position: Position | undefined,
  ): ((limit: number) => PageStatement)[] {
    const { dialect } = this;
    const words = query.q ? searchWords(query.q) : [];
    // Punctuation alone is text that no word begins with.
    if (words.length === 0 && query.q?.trim()) return [];

    const short = shortWords(words);
    const values = {
      ...filterValues(query),
      ...position,
      ...Object.fromEntries(short.map((word, place) => [`word${place}`, `% ${word}%`])),
      search: dialect.searchFor(words.filter((word) => !short.includes(word))),
    };
    const source = words.length > 0 ? this.found : 'book';
    const filters = [
      ...filterConditions(dialect, query),
      ...short.map((_, place) => `' ' || words LIKE $word${place}`),
    ];
    return ranges(dialect, query, position).map((range) => (limit) => {
      const books = `${source} WHERE ${[...filters, range].join(' AND ')}`;
      return numberParameters(this.select(books, query.sort, limit), { ...values, limit });
    });
  }

  private select(books: string, sort: BookQuery['sort'], limit: number): string {
    const { names } = this.columns.shown;
    const { column } = orderOf(sort);
    const direction = sort.startsWith('-') ? 'DESC' : 'ASC';
    const orderBy = (key?: string): string =>
      `ORDER BY ${key ? `${key} ${direction}, ` : ''}id ${direction}`;
    let page = `${books} ${orderBy(column)} ${this.dialect.limit('$limit')}`;
    if (limit > ALWAYS_AFFORDABLE) {
      // It stops one book past the budget, which shows that there is a next page. The names that
      // begin with # cannot clash with a field's.
      const order = orderBy(column && '"#key"');
      page = `(
        SELECT *, sum("#size") OVER (${order} ROWS UNBOUNDED PRECEDING) - "#size" AS "#before"
        FROM (SELECT ${names}, ${column ?? 'id'} AS "#key", ${this.textSize} AS "#size" FROM ${page}) AS sized
      ) AS added_up WHERE "#before" <= ${MAX_PAGE_BYTES} ${order} ${this.dialect.limit('$limit')}`;
    }
    return `SELECT ${names} FROM ${page}`;
  }
}

/**
 * The index lists every book that has a prefix, and "the" or "a" begins a word in most. So where a
 * longer word can find the books, a few short ones are only checked on those.
 */
function shortWords(words: string[]): string[] {
  const short = words.filter((word) => word.length <= 3);
  return short.length < words.length ? short.slice(0, 4) : [];
}

function filterValues({ author, language, isbn }: BookQuery): Record<string, unknown> {
  return {
    author: author && textKey(author),
    language: language && textKey(language),
    isbn: isbn && (canonicalIsbn(isbn) ?? isbn),
  };
}

/** An empty filter is no filter: that is what a form sends for a box left blank. */
function filterConditions(
  dialect: SearchDialect,
  { author, language, isbn, sort }: BookQuery,
): string[] {
  const conditions = [];
  if (isbn) {
    conditions.push(canonicalIsbn(isbn) ? 'isbn13 = $isbn' : 'isbn = $isbn AND isbn13 IS NULL');
  }
  if (author) conditions.push('author_key = $author');
  if (language) {
    // Most books share a language, so any other index narrows the list down better.
    const leads = conditions.length === 0 && !orderOf(sort).column;
    conditions.push(`${leads ? 'language_key' : dialect.secondary('language_key')} = $language`);
  }
  return conditions;
}

function ranges(
  dialect: SearchDialect,
  { sort }: BookQuery,
  position: Position | undefined,
): string[] {
  const { column, nullable } = orderOf(sort);
  const comparison = sort.startsWith('-') ? '<' : '>';
  if (!column) return [position ? `id ${comparison} $id` : 'true'];
  if (position?.key === null) return [`${column} IS NULL AND id ${comparison} $id`];
  const present = position
    ? dialect.rangesPast(column, comparison, '$key', '$id')
    : [`${column} IS NOT NULL`];
  return nullable ? [...present, `${column} IS NULL`] : present;
}

/** Turns `$name` into `$1`, `$2`…, and lists the values that the statement uses. */
function numberParameters(named: string, values: Record<string, unknown>): PageStatement {
  const parameters: unknown[] = [];
  const sql = named.replaceAll(
    /\$([a-z]+\d?)/g,
    (_, name: string) => `$${parameters.push(values[name])}`,
  );
  return { sql, parameters };
}
