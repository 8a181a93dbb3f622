import { prepareValue } from 'pg/lib/utils.js';

// Comments, texts and quoted names are matched too, so that a $1 within them is left alone.
const TOKEN =
  /--.*|\/\*[^]*?\*\/|\b[eE]'(?:[^'\\]|\\[^]|'')*'|'[^']*'|"[^"]*"|(?<![\w$])(?:(\$(?:[a-zA-Z_]\w*)?\$)[^]*?\1|\$(\d+))/g;

/** Like a parameter, a quoted literal has no type until PostgreSQL sees where it stands. */
function literalOf(value: unknown): string {
  const prepared = prepareValue(value);
  if (prepared === null) return 'NULL';
  const text = typeof prepared === 'string' ? prepared : `\\x${prepared.toString('hex')}`;
  if (text.includes('\0')) throw new Error('PostgreSQL cannot store a NUL character');
  // An E'' text is read the same whatever the server's standard_conforming_strings says.
  return ` E'${text.replaceAll('\\', '\\\\').replaceAll("'", "''")}'`;
}

/** Puts each value, quoted, in the place of its `$1`, `$2`… */
export function inlineParameters(sql: string, values: readonly unknown[]): string {
  if (values.length === 0) return sql;
  return sql.replace(TOKEN, (token, _quote, place: string | undefined) =>
    place !== undefined && Number(place) <= values.length
      ? literalOf(values[Number(place) - 1])
      : token,
  );
}
