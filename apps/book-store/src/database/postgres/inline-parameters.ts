import { prepareValue } from 'pg/lib/utils.js';

// To PostgreSQL, every character beyond ASCII is a letter.
const NOT_IN_A_NAME = /(?<![\w$\x80-\uffff])/.source;
const DOLLAR_QUOTE = /\$(?:[a-zA-Z_\x80-\uffff][\w\x80-\uffff]*)?\$/.source;

// Comments, texts and quoted names are matched too, so that a $1 within them is left alone: a value
// put there could end them, and go on as SQL. One that is never closed runs to the end.
const TOKEN = new RegExp(
  [
    /--[^\n\r]*/.source,
    /\/\*[^]*?(?:\*\/|$)/.source,
    /"[^"]*"?/.source,
    /'[^']*(?:''[^']*)*'?/.source,
    NOT_IN_A_NAME + /[eE]'(?:[^'\\]|\\[^]|'')*'?/.source,
    NOT_IN_A_NAME + String.raw`(${DOLLAR_QUOTE})[^]*?(?:\1|$)`,
    NOT_IN_A_NAME + /\$([1-9]\d*)/.source,
  ].join('|'),
  'g',
);

/** An E'' text is read the same whatever the server's standard_conforming_strings says. */
function asEscapeText(quoted: string): string {
  return ` E${quoted.replaceAll('\\', '\\\\')}`;
}

/** Like a parameter, a quoted literal has no type until PostgreSQL sees where it stands. */
function literalOf(value: unknown): string {
  const prepared = prepareValue(value);
  if (prepared === null) return 'NULL';
  const text = typeof prepared === 'string' ? prepared : `\\x${prepared.toString('hex')}`;
  if (text.includes('\0')) throw new Error('PostgreSQL cannot store a NUL character');
  return asEscapeText(`'${text.replaceAll("'", "''")}'`);
}

/** Puts each value, quoted, in the place of its `$1`, `$2`… */
export function inlineParameters(sql: string, values: readonly unknown[]): string {
  if (values.length === 0) return sql;
  return sql.replace(TOKEN, (token, _quote, place: string | undefined) => {
    if (Number(place) <= values.length) return literalOf(values[Number(place) - 1]);
    if (token.startsWith('/*') && token.includes('/*', 2)) {
      throw new Error('SQL that has parameters may not have a comment within a comment');
    }
    // Where a text such as '\' ends would otherwise depend on the server's settings.
    return token.startsWith("'") && token.includes("\\'") ? asEscapeText(token) : token;
  });
}
