import type { BookQuery } from 'bookend/book-store-api';
import type { Position } from './cursor.js';
import { canonicalIsbn, typedIsbn } from './isbn.js';
import type { Condition, SearchDialect } from './search-dialects.js';
import { searchTerms, type WordTest } from './search-terms.js';
import { orderOf } from './sort-orders.js';
import { textKey } from './text-keys.js';

/** Books that follow each other in a list, and that one statement can read in their order. */
export interface Range {
  /** Its place in the order of relevance. */
  readonly rank: number;
  /** Conditions that an ordinary index can serve. */
  readonly bounds: readonly Condition[];
  readonly search?: Search;
}

export interface Search {
  /** What the books' words pass, for the search index. */
  readonly test: WordTest;
  /** Decides on each book that an index offers. */
  readonly check: Condition;
  /** Books that belong although their words do not show it. */
  readonly orElse?: Condition;
  /** The bounds leave a handful of books, or probably few, which need no search index. */
  readonly among?: 'handful' | 'few';
}

/** An ISBN whose check digit is wrong is found as it was stored. */
const MISPRINTED_ISBN = /^\d[\dx -]{8,}$/i;

/** A list is one or more ranges, read in turn until the page is full. */
export function rangesOf(dialect: SearchDialect, query: BookQuery, position?: Position): Range[] {
  if (query.sort !== 'relevance') {
    const whole = wholeList(dialect, query);
    return sortedParts(dialect, query, position).map((part) => within(whole, part));
  }
  const { key, id } = position ?? { key: 0 };
  return ranked(dialect, query)
    .filter(({ rank }) => rank >= Number(key))
    .map((range) =>
      position && range.rank === key ? within(range, (bind) => `id > ${bind(id)}`) : range,
    );
}

/** All the books of a list, whatever its order. */
export function wholeList(dialect: SearchDialect, query: BookQuery): Range {
  const q = query.q?.trim() ?? '';
  const terms = searchTerms(q);
  if (!terms) {
    // Punctuation alone can only be a whole title.
    return { rank: 0, bounds: filters(dialect, query, q ? hasTitle(q) : undefined) };
  }
  const search: Search = {
    test: terms.found,
    check: passes(terms.found),
    orElse: isbnIn(q),
    among: query.isbn ? 'handful' : query.author ? 'few' : undefined,
  };
  return { rank: 0, bounds: filters(dialect, query), search };
}

/** Each rank holds the books that fit it and no better one, in the order of their ids. */
function ranked(dialect: SearchDialect, query: BookQuery): Range[] {
  const q = query.q?.trim() ?? '';
  const terms = searchTerms(q);
  const whole = wholeList(dialect, query);
  if (!terms || !whole.search) return [whole];

  const { check: isFound, orElse: byIsbn, among } = whole.search;
  const best = byIsbn ?? hasTitle(q);
  const first: Range = {
    rank: 0,
    bounds: filters(dialect, query, best),
    search: byIsbn ? undefined : { ...whole.search, among: 'handful' },
  };
  const rankOf: Condition = (bind) => {
    const cases = [best, ...terms.better.map(passes)];
    const whens = cases.map((fits, rank) => `WHEN ${fits(bind)} THEN ${rank}`);
    return `CASE ${whens.join(' ')} ELSE ${cases.length} END`;
  };
  const others = [...terms.better, terms.found].map((test, place): Range => {
    const check: Condition = (bind) => `${isFound(bind)} AND ${rankOf(bind)} = ${place + 1}`;
    return { rank: place + 1, bounds: whole.bounds, search: { test, check, among } };
  });
  return [first, ...others];
}

function within(range: Range, bound: Condition): Range {
  return { ...range, bounds: [...range.bounds, bound] };
}

/** No pattern holds a character that is special to LIKE. */
function passes(test: WordTest): Condition {
  return (bind) => {
    const has = (pattern: string): string => `' ' || words || ' ' LIKE ${bind(`%${pattern}%`)}`;
    return test.map((choices) => `(${choices.map(has).join(' OR ')})`).join(' AND ');
  };
}

function hasTitle(title: string): Condition {
  return (bind) => `title_key = ${bind(textKey(title))}`;
}

function hasIsbn(isbn: string): Condition {
  const isbn13 = canonicalIsbn(isbn);
  return (bind) =>
    isbn13 ? `isbn13 = ${bind(isbn13)}` : `isbn = ${bind(isbn)} AND isbn13 IS NULL`;
}

function isbnIn(q: string): Condition | undefined {
  const isbn = typedIsbn(q) ?? MISPRINTED_ISBN.exec(q)?.[0];
  return isbn ? hasIsbn(isbn) : undefined;
}

/** An empty filter is no filter: that is what a form sends for a box left blank. */
function filters(
  dialect: SearchDialect,
  { author, language, isbn, sort }: BookQuery,
  leading?: Condition,
): Condition[] {
  const conditions = leading ? [leading] : [];
  if (isbn) conditions.push(hasIsbn(isbn));
  if (author) conditions.push((bind) => `author_key = ${bind(textKey(author))}`);
  if (language) {
    // Most books share a language, so any other index narrows the list down better.
    const leads = conditions.length === 0 && !orderOf(sort).column;
    const column = leads ? 'language_key' : dialect.secondary('language_key');
    conditions.push((bind) => `${column} = ${bind(textKey(language))}`);
  }
  return conditions;
}

/** Books that lack the sorted field come last, in either direction. */
function sortedParts(
  dialect: SearchDialect,
  { sort }: BookQuery,
  position?: Position,
): Condition[] {
  const { column, nullable } = orderOf(sort);
  const comparison = sort.startsWith('-') ? '<' : '>';
  const pastId: Condition = (bind) => (position ? `id ${comparison} ${bind(position.id)}` : 'true');
  if (!column) return [pastId];
  if (position?.key === null) return [(bind) => `${column} IS NULL AND ${pastId(bind)}`];
  const present = position
    ? dialect.rangesPast(column, comparison, position)
    : [() => `${column} IS NOT NULL`];
  return nullable ? [...present, () => `${column} IS NULL`] : present;
}
