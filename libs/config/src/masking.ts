const MASK = '********';

const SECRET_WORD =
  '(?:password|passwd|passphrase|secret|token|credentials?|authorization|' +
  '(?:api|private|secret|access|signing|encryption)[._-]?key|(?<![a-z])(?:pwd?|pass))';
const SECRET_KEY = new RegExp(`${SECRET_WORD}$`, 'i');
const SECRET_PARAMETER = new RegExp(`(${SECRET_WORD}=)[^&;]+`, 'gi');

/** Judged by the last word, so that `db.password` is a secret and `token.header` is not. */
export function looksSecret(key: string): boolean {
  return SECRET_KEY.test(key);
}

/** Hides the password in `scheme://user:password@host`, and parameters such as `?token=…`. */
export function maskCredentials(text: string): string {
  return maskUserInfo(text).replace(SECRET_PARAMETER, `$1${MASK}`);
}

// Reaches to the last @, since people leave @, / and # in a password unescaped. A mistyped URL is
// just what an error message shows, so the scheme is not required.
function maskUserInfo(text: string): string {
  const end = text.lastIndexOf('@');
  if (end === -1) return text;
  const slashes = text.indexOf('://');
  const start = slashes !== -1 && slashes < end ? slashes + 3 : 0;
  const colon = text.indexOf(':', start);
  if (colon === -1 || colon > end) return text;
  return text.slice(0, colon + 1) + MASK + text.slice(end);
}

/** A value fit for a log line. Quoted, so that blanks and line breaks can be seen. */
export function displayed(text: string, secret: boolean): string {
  return secret && text !== '' ? MASK : JSON.stringify(maskCredentials(text));
}
