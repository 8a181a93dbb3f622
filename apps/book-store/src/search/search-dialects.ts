import type { DatabaseKind } from '../database/engine.js';
import type { Position } from './cursor.js';
import type { Pattern, WordTest } from './search-terms.js';

/** Takes a value, and gives the SQL that stands for it. */
export type Bind = (value: unknown) => string;
export type Condition = (bind: Bind) => string;

/** The pieces of a list's SQL that the two databases spell differently. */
export interface SearchDialect {
  /** A subquery of the books that `searchFor` in `parameter` finds, with at least these `columns`. */
  found(columns: string, parameter: string): string;
  /** Asks the index for the books that may pass `test`. It knows no order of words. */
  searchFor(test: WordTest): string;
  /** The index ranges, in order, that lie past `position`. */
  rangesPast(column: string, comparison: '<' | '>', position: Position): Condition[];
  /** `column`, for a condition that should not decide which index is used. */
  secondary(column: string): string;
  limit(parameter: string): string;
}

export const SEARCH_DIALECTS: Record<DatabaseKind, SearchDialect> = {
  sqlite: {
    // Taken from the search index, ids come in order, so a page by id stops when it is full.
    found: (columns, parameter) =>
      `(SELECT book_search.rowid AS id, ${columns} FROM book_search
        CROSS JOIN book ON book.id = book_search.rowid WHERE book_search MATCH ${parameter})`,
    searchFor: (test) => expression(test, { and: ' AND ', or: ' OR ', quote: '"', prefix: '*' }),
    // Given (column, id) > (…), SQLite seeks by the column alone and walks through all its ties.
    rangesPast: (column, comparison, { key, id }) => [
      (bind) => `${column} = ${bind(key)} AND id ${comparison} ${bind(id)}`,
      (bind) => `${column} ${comparison} ${bind(key)}`,
    ],
    secondary: (column) => `+${column}`,
    // SQLite plans a statement again each time that a bare parameter of LIMIT is given.
    limit: (parameter) => `LIMIT ${parameter} + 0`,
  },
  postgres: {
    // OFFSET 0 makes the search run first. The planner overrates how many books a prefix finds, and
    // would sooner walk the whole table in sort order.
    found: (columns, parameter) =>
      `(SELECT id, ${columns} FROM book
        WHERE array_to_tsvector(string_to_array(words, ' ')) @@ ${parameter}::tsquery OFFSET 0)`,
    searchFor: (test) => expression(test, { and: ' & ', or: ' | ', quote: "'", prefix: ':*' }),
    rangesPast: (column, comparison, { key, id }) => [
      (bind) => `(${column}, id) ${comparison} (${bind(key)}, ${bind(id)})`,
    ],
    secondary: (column) => column,
    limit: (parameter) => `LIMIT ${parameter}`,
  },
};

/** No word holds a quote or a backslash, so nothing needs escaping. */
function expression(
  test: WordTest,
  { and, or, quote, prefix }: Record<'and' | 'or' | 'quote' | 'prefix', string>,
): string {
  const allWordsOf = (pattern: Pattern): string => {
    const words = pattern
      .trim()
      .split(' ')
      .map((word) => quote + word + quote);
    return `(${words.join(and)}${pattern.endsWith(' ') ? '' : prefix})`;
  };
  return test.map((choices) => `(${choices.map(allWordsOf).join(or)})`).join(and);
}
