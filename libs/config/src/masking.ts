import {
  ANY_SIGN,
  isWebUrl,
  loginsIn,
  mayHoldPassword,
  namedSecretsIn,
  SECRET_WORD,
  type Span,
} from './credentials.js';

export const MASK = '********';
const SECRET_KEY = new RegExp(`${SECRET_WORD}$`, 'i');
const TO_DELIMITER = new RegExp(`${SECRET_WORD}=([^&;]+)`, 'dgi');

/**
 * Judged by the last word, so that `db.password` is a secret and `token.header` is not.
 *
 * @internal
 */
export function looksSecret(key: string): boolean {
  return SECRET_KEY.test(key);
}

/**
 * Any text, fit for a log or an open endpoint. A URL loses its user along with its password.
 *
 * @example
 * hideCredentials('No answer from amqp://app:s3cret@broker'); // No answer from amqp://***@broker
 */
export function hideCredentials(text: string): string {
  if (!ANY_SIGN.test(text)) return text;
  return covered(text, loginsIn(text).concat(namedSecretsIn(text)), '***');
}

/**
 * A setting's value, fit for its operator, who needs to see a URL's user. No sentence surrounds a
 * value, so a secret in it may reach further.
 */
export function maskSetting(value: string): string {
  const passwords = loginsIn(value)
    .concat(widestLogin(value))
    .flatMap((login) => passwordOf(value, login));
  const parameters = [...value.matchAll(TO_DELIMITER)].map(({ indices }) => indices?.[1] as Span);
  return covered(value, passwords.concat(parameters, namedSecretsIn(value)), MASK);
}

/** A value fit for a log line. Quoted, so that blanks and line breaks can be seen. */
export function displayed(text: string, secret: boolean): string {
  return secret && text !== '' ? MASK : JSON.stringify(maskSetting(text));
}

/** To the last @. A mistyped URL is just what an error message shows, so it needs no scheme. */
function widestLogin(value: string): Span[] {
  const end = value.lastIndexOf('@');
  const slashes = value.indexOf('://');
  if (end === -1) return [];
  if (slashes === -1 || slashes > end) return [[0, end]];
  const start = slashes + '://'.length;
  return mayHoldPassword(value.slice(start), isWebUrl(value, start)) ? [[start, end]] : [];
}

function passwordOf(value: string, [start, end]: Span): Span[] {
  const colon = value.slice(start, end).indexOf(':');
  if (colon !== -1) return [[start + colon + 1, end]];
  // On the web, a user with no password is usually a token.
  return isWebUrl(value, start) ? [[start, end]] : [];
}

/** Spans may overlap, where one secret looks like two kinds. */
function covered(text: string, spans: Span[], mask: string): string {
  let result = '';
  let position = 0;
  for (const [start, end] of spans.sort(([a], [b]) => a - b)) {
    if (end <= position || /^\**$/.test(text.slice(start, end))) continue;
    if (start >= position) result += text.slice(position, start) + mask;
    position = end;
  }
  return result + text.slice(position);
}
