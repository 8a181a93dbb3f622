import type { Dialect } from './driver.js';

export const postgresDialect: Dialect = {
  bookJson: `(SELECT row_to_json(shown)::text FROM (SELECT id, title, description, isbn, publisher,
    language, author, trim_scale(price_cents / 100.0) AS price, pages) AS shown)`,
  among: (column, type, parameter) =>
    `${column} = ANY (ARRAY(SELECT json_array_elements_text(${parameter})::${type}))`,
  rowsFrom: (table, columns, parameter) =>
    `SELECT ${columns.join(', ')} FROM json_populate_recordset(NULL::${table}, ${parameter})`,
  // OFFSET 0 makes the search run first. The planner overrates how many books a prefix finds, and
  // would sooner walk the whole table in sort order.
  found: (parameter) =>
    `(SELECT * FROM book
      WHERE array_to_tsvector(string_to_array(words, ' ')) @@ ${parameter}::tsquery OFFSET 0)`,
  searchFor: (prefixes) => prefixes.map((prefix) => `'${prefix}':*`).join(' & '),
  rangesPast: (column, comparison, key, id) => [`(${column}, id) ${comparison} (${key}, ${id})`],
  secondary: (column) => column,
};
