import { readFileSync, statSync } from 'node:fs';
import { countLineBreaks, FormatError } from './format.js';

const MAX_BYTES = 1024 * 1024;
const SYSTEM_ERRORS: Record<string, string> = {
  ENOENT: 'does not exist',
  ENOTDIR: 'is not a folder, or is not in one',
  EACCES: 'may not be read by this user',
};

/** Turns a failure of the file system into words for the operator. */
export function onDisk<Result>(access: () => Result): Result {
  try {
    return access();
  } catch (error) {
    const { code = 'unknown error' } = error as NodeJS.ErrnoException;
    throw new FormatError(SYSTEM_ERRORS[code] ?? `cannot be read (${code})`);
  }
}

/** Reads UTF-8 or UTF-16, with or without a byte-order mark. A code page is not guessed at. */
export function readText(path: string): string {
  const stats = onDisk(() => statSync(path));
  if (!stats.isFile()) throw new FormatError('is not a file');
  if (stats.size > MAX_BYTES) throw new FormatError('is larger than the limit of 1 MiB');
  const bytes = onDisk(() => readFileSync(path));
  const text = new TextDecoder(encodingOf(bytes)).decode(bytes);
  const damage = text.replaceAll('\0', '\uFFFD').indexOf('\uFFFD');
  if (damage === -1) return text;
  const line = countLineBreaks(text.slice(0, damage)) + 1;
  throw new FormatError('is not UTF-8 or UTF-16 text; save the file as UTF-8', line);
}

// Without a mark, UTF-16 shows in the zero byte of its first character, which is as good as
// always ASCII in a settings file.
function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || second === 0) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || first === 0) return 'utf-16be';
  return 'utf-8';
}
