import type { BookQuery } from 'bookend/book-store-api';
import type { Dialect } from '../database/driver.js';
import type { Position } from './cursor.js';
import { canonicalIsbn } from './isbn.js';
import { orderOf } from './sort-orders.js';
import { searchWords, textKey } from './text-keys.js';

/** Gives `count` books as `json`, joined by commas. */
export interface PageStatement {
  readonly sql: string;
  readonly parameters: unknown[];
}

/**
 * A list is one or more index ranges, read in turn until the page is full: books that lack the
 * sorted field come last, in either direction. Each range is a statement for up to `limit` books.
 */
export function pageStatements(
  dialect: Dialect,
  query: BookQuery,
  position: Position | undefined,
): ((limit: number) => PageStatement)[] {
  const words = searchWords(query.q ?? '');
  // Punctuation alone is text that no word begins with.
  if (words.length === 0 && query.q?.trim()) return [];

  const short = shortWords(words);
  const values = {
    ...filterValues(query),
    ...position,
    ...Object.fromEntries(short.map((word, place) => [`word${place}`, `% ${word}%`])),
    search: dialect.searchFor(words.filter((word) => !short.includes(word))),
  };
  const source = words.length > 0 ? `${dialect.found('$search')} AS book` : 'book';
  const filters = [
    ...filterConditions(dialect, query),
    ...short.map((_, place) => `' ' || words LIKE $word${place}`),
  ];
  const { column } = orderOf(query.sort);
  const direction = query.sort.startsWith('-') ? 'DESC' : 'ASC';
  const order = column ? `${column} ${direction}, id ${direction}` : `id ${direction}`;

  return ranges(dialect, query, position).map((range) => (limit) => {
    // JSON is made outside the LIMIT, so a sort does not make it for books that it then drops.
    const sql = `SELECT count(*) AS count, string_agg(${dialect.bookJson}, ',') AS json
      FROM (SELECT id, title, description, isbn, publisher, language, author, price_cents, pages
            FROM ${source} WHERE ${[...filters, range].join(' AND ')}
            ORDER BY ${order} LIMIT $limit + 0) AS page`;
    return numberParameters(sql, { ...values, limit });
  });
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
function filterConditions(dialect: Dialect, { author, language, isbn, sort }: BookQuery): string[] {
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

function ranges(dialect: Dialect, { sort }: BookQuery, position: Position | undefined): string[] {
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
