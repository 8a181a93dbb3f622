// Callers' text comes through here, so every pattern must take linear time: each repetition is
// either bounded, or cannot be scanned again from a later start.

/** Where a secret starts and ends in a text. */
export type Span = readonly [start: number, end: number];

export const SECRET_WORD =
  '(?:password|passwd|passphrase|secret|token|credentials?|authorization|' +
  '(?:api|private|secret|access|signing|encryption)[._-]?key|(?<![a-z])(?:pwd?|pass))';
const NAME = `(?:${SECRET_WORD}|signature|account[_-]?key|assertion|code_verifier|token_hint)`;
/** Elsewhere these are ordinary words, as in "exit code=1". */
const QUERY_NAME = '[?&#](?:code|key|sig|jwt|auth|session(?:_?id)?)';

const quoted = (quote: string): string =>
  String.raw`${quote}([^${quote}\n]*(?:(?<=\\)${quote}[^${quote}\n]*)*)`;
const QUOTED = String.raw`${quoted('"')}|${quoted("'")}|\\"(.*?)(?:\\"|$)`;
const NEXT_PAIR = String.raw`[;&,] ?\w[\w.-]{0,40}=`;
const VALUE = [
  QUOTED,
  String.raw`\{([^}\n]*(?:\}\}[^}\n]*)*)`,
  // Blanks belong to a value that a delimiter ends.
  String.raw`([^;&=\n]{1,128})(?=[;&]\w[\w. -]{0,40}=|;$)`,
  String.raw`(?<=;[\w ]{1,40}=)([^;\n]+)`,
  String.raw`(\S+?)(?=${NEXT_PAIR}|"[,}\]]|\s|$)`,
].join('|');

/** In each, the one group that matches is the secret. */
const PATTERNS = [
  String.raw`(?:${NAME}(?: = ?|=)|${QUERY_NAME}=)(?!&)(?:${VALUE})`,
  // JSON, and objects as Node prints them. "Invalid token: expired" has no quotes or digits, and stays.
  String.raw`${NAME}(?:\\?["'])? ?: ?(?:${QUOTED})`,
  String.raw`${NAME}: (?=[^\s"'\\]{0,32}\d)(\S+?)(?=,?(?:\s|$))`,
  String.raw`${NAME}" ?: ?([\w.+-]+)`,
  String.raw`(?:authorization|x-api-key|x-auth-token) ?[:=] ?(?:(?:bearer|basic|dpop|negotiate|token) +|(?!bearer|basic))([\w.~+/-]+=*)`,
  String.raw`\bcookie: ?([\w.-]{1,128}=.*)`,
  // Not a word of a sentence, and not a parameter of a challenge.
  String.raw`\bbearer +(?![a-z-]{1,15}(?:[^\w.~+/=-]|\.?$|\.\s|=[\w"\\]))([\w.~+/-]{6,}=*)`,
  String.raw`(?<![\w.-])(eyJ[\w-]+\.[\w-]+\.[\w.-]*)`,
  String.raw`jdbc:oracle:\w{1,8}:\w{1,128}/([^\n]{1,128})@`,
  // A login with no scheme before it, known by the port or protocol after it.
  String.raw`(?<![^\s"'(=])([\w.-]{1,64}:(?!//)\S{1,128})@(?:[\w.-]{1,253}:\d{2,5}\b|tcp\()`,
].map((source) => new RegExp(source, 'dgim'));
const BASIC = /\bbasic +([a-z\d+/]{4,}={0,2})/dgi;

/** Spares most lines of a log the search. It must match whatever a pattern here can. */
export const ANY_SIGN = /[=:]|bearer|basic|eyJ/i;

/** Secrets that their name or shape gives away: parameters, connection strings, headers, tokens. */
export function namedSecretsIn(text: string): Span[] {
  const isLogin = ([, encoded = '']: RegExpExecArray): boolean =>
    /^[ -9;-~]*:\P{Cc}*$/u.test(Buffer.from(encoded, 'base64').toString());
  const matches = PATTERNS.flatMap((pattern) => [...text.matchAll(pattern)]);
  return matches
    .concat([...text.matchAll(BASIC)].filter(isLogin))
    .flatMap(({ indices = [] }) => indices.slice(1).filter(Boolean) as Span[]);
}

/** How far past a blank a password is looked for. */
const REACH = 128;
const WEB_SCHEME = /(?:https?|wss?):\/\/$/i;
/** An @ before a host with a path or port, which no e-mail address has. */
const AT_SERVER = /@[\w.-]+(?:\/|:\d)/;
const HOST_AND_PORT = /^(?:[^/?#:]*@)?(\[[\da-f:.]*\]|[\w.-]*):\d{1,5}(?![\w@%:])/i;

/** The `user:password` of each URL. People leave @, /, #, ? and blanks in a password unescaped. */
export function loginsIn(text: string): Span[] {
  return [...text.matchAll(/:\/\/(.*?)(?=:\/\/|$)/gm)].flatMap(({ index, 1: rest = '' }) => {
    const start = index + '://'.length;
    const length = rest.includes('@') ? loginLength(rest, isWebUrl(text, start)) : 0;
    return length > 0 ? [[start, start + length] as const] : [];
  });
}

/** Whether the scheme that ends at `start` is one whose paths often hold an @. */
export function isWebUrl(text: string, start: number): boolean {
  return WEB_SCHEME.test(text.slice(Math.max(0, start - 'https://'.length), start));
}

function loginLength(rest: string, isWeb: boolean): number {
  const word = rest.slice(0, rest.search(/[\s"]|$/));
  if (!mayHoldPassword(word, isWeb))
    return word.slice(0, word.search(/[/?#]|;\w+=|$/)).lastIndexOf('@');
  const inWord = word.lastIndexOf('@');
  if (endsInServer(word)) return inWord;
  // An @ in the query is no part of the login.
  const beforeQuery = /@[^@?]*\?\w+=/.exec(word);
  if (beforeQuery) return beforeQuery.index;
  if (inWord === -1 && HOST_AND_PORT.test(word)) return -1;
  // Past a blank, an e-mail address must not pass for the end of a login that has already ended.
  const beyond = rest.slice(word.length, word.length + REACH);
  const isUnfinished = inWord === -1 && !word.endsWith(':');
  const later = beyond.search(isUnfinished ? /@[^\s@]*(?:\s|$)/ : AT_SERVER);
  return later === -1 ? inWord : word.length + later;
}

function endsInServer(text: string): boolean {
  return AT_SERVER.test(text.slice(text.lastIndexOf('@')));
}

/** `app:12/cd@db` is a login and `localhost:8080/ada@example.com` is not; in doubt, it is. */
export function mayHoldPassword(afterScheme: string, isWeb: boolean): boolean {
  if (!/^[^/?#:]*:/.test(afterScheme) || afterScheme.startsWith('[')) return false;
  const [address, host = ''] = HOST_AND_PORT.exec(afterScheme) ?? [];
  if (address === undefined) return true;
  const path = afterScheme.slice(address.length, afterScheme.lastIndexOf('@'));
  if (/[?;]\w+=/.test(path)) return path.startsWith('?') && !isWeb && endsInServer(afterScheme);
  return !(isWeb && (/\.|^localhost$/.test(host) || /\/[^/]*\/|\/$/.test(path)));
}
