import type { Failure } from '../engine.js';
import { codeOf } from './sqlite-driver.js';

export function classify(error: unknown): Failure | undefined {
  const code = codeOf(error);
  const { message = '' } = error as Partial<Error>;
  if (code.startsWith('SQLITE_CONSTRAINT') && message.includes('FOREIGN KEY'))
    return 'broken-reference';
  if (code.startsWith('SQLITE_CONSTRAINT'))
    return message.includes('UNIQUE') ? 'duplicate' : undefined;
  // A quota or a limit on file size shows as an I/O error.
  if (/^SQLITE_(FULL|IOERR)/.test(code)) return 'full';
  if (/^SQLITE_(BUSY|LOCKED|CANTOPEN|READONLY|NOMEM|CORRUPT|NOTADB)/.test(code))
    return 'unavailable';
  return /^SQLITE_ERROR: (no such (table|column)|table \S+ has no column)/.test(message)
    ? 'outdated-schema'
    : undefined;
}
