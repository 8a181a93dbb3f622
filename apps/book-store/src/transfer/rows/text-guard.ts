import { readIsbn } from './isbn-cells.js';
import { Verbatim } from './row.js';

// A CSV cell has no type, so the export puts an apostrophe before text that a spreadsheet would
// run, or that the import would tidy. The import takes it off exactly those cells, and so leaves
// a title such as 'Salem's Lot alone.

const WOULD_CHANGE = /^$|^[=+\-@＝＋－＠\s]|\s$|\uFFFD/;

function needsGuard(text: string, isIsbn: boolean): boolean {
  const bare = text.replace(/^'+/, '');
  if (WOULD_CHANGE.test(bare)) return true;
  if (!isIsbn) return false;
  const reading = readIsbn(bare);
  return reading.kind === 'rounded' || reading.text !== bare;
}

export function guard(text: string, isIsbn: boolean): string {
  return needsGuard(text, isIsbn) ? `'${text}` : text;
}

export function unguard(cell: string, isIsbn: boolean): string | Verbatim {
  if (!cell.startsWith("'")) return cell;
  return needsGuard(cell, isIsbn) ? new Verbatim(cell.slice(1)) : cell;
}
