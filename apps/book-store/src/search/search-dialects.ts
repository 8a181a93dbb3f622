import type { DatabaseKind } from '../database/engine.js';

/** The pieces of a list's SQL that the two databases spell differently. */
export interface SearchDialect {
  /** A subquery of the books that `searchFor` in `parameter` finds, with at least these `columns`. */
  found(columns: string, parameter: string): string;
  /** Asks for words that begin with each of `prefixes`, which hold only letters and digits. */
  searchFor(prefixes: readonly string[]): string;
  /** The index ranges, in order, that lie past the position (`key`, `id`). */
  rangesPast(column: string, comparison: '<' | '>', key: string, id: string): string[];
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
    searchFor: (prefixes) => prefixes.map((prefix) => `"${prefix}"*`).join(' '),
    // Given (column, id) > (…), SQLite seeks by the column alone and walks through all its ties.
    rangesPast: (column, comparison, key, id) => [
      `${column} = ${key} AND id ${comparison} ${id}`,
      `${column} ${comparison} ${key}`,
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
    searchFor: (prefixes) => prefixes.map((prefix) => `'${prefix}':*`).join(' & '),
    rangesPast: (column, comparison, key, id) => [`(${column}, id) ${comparison} (${key}, ${id})`],
    secondary: (column) => column,
    limit: (parameter) => `LIMIT ${parameter}`,
  },
};
