import { Problem } from 'bookend/platform';
import { CONTINUED_AUTHOR, isAuthorName } from '../../rows/column-names.js';
import { isBlank } from '../../rows/row.js';
import type { TableRow } from '../headers.js';
import type { Archive } from './archive.js';
import { columnOf } from './cells.js';

export interface MergedRange {
  readonly top: number;
  readonly bottom: number;
  readonly left: number;
  readonly right: number;
}

export interface SheetRow extends TableRow {
  /** The ranges that reach into this row. */
  readonly merged: readonly MergedRange[];
}

const MAX_RANGES = 1_000_000;
const MERGE_CELL = /<(?:\w+:)?mergeCell\s[^<>]*?ref=["']([A-Z]{1,3})(\d+):([A-Z]{1,3})(\d+)["']/g;
const LONGEST_TAG = 1000;
const MAX_NAME_PARTS = 10;

/**
 * A sheet lists its merged ranges after all its rows. They are found by a search of its text, as
 * parsing it twice would double the time of an import.
 */
export async function mergedRanges(archive: Archive, part: string): Promise<MergedRange[]> {
  const ranges: MergedRange[] = [];
  let held = '';
  for await (const block of archive.text(part)) {
    const text = held + block;
    const lastTag = text.lastIndexOf('<');
    const isOpen = lastTag > text.lastIndexOf('>') && text.length - lastTag < LONGEST_TAG;
    held = isOpen ? text.slice(lastTag) : '';
    if (!text.includes('mergeCell')) continue;
    for (const [, left, top, right, bottom] of text
      .slice(0, text.length - held.length)
      .matchAll(MERGE_CELL)) {
      ranges.push({
        top: Number(top),
        bottom: Number(bottom),
        left: columnOf(left) ?? 0,
        right: columnOf(right) ?? 0,
      });
    }
    if (ranges.length > MAX_RANGES) {
      throw new Problem(413, `The sheet has more than the limit of ${MAX_RANGES} merged ranges.`);
    }
  }
  return ranges.sort((a, b) => a.top - b.top);
}

/** A merged range keeps its value in its first cell. This gives it to the rows below, in order. */
export class MergedCells {
  private next = 0;
  /** By their first column: ranges never overlap. */
  private readonly reaching = new Map<number, { range: MergedRange; value: unknown }>();

  constructor(private readonly ranges: readonly MergedRange[]) {}

  fill({ line, cells }: TableRow): SheetRow {
    for (let range; (range = this.ranges[this.next]) && range.top <= line; this.next++) {
      this.reaching.set(range.left, {
        range,
        value: range.top === line ? cells[range.left] : null,
      });
    }
    const merged: MergedRange[] = [];
    // A row with nothing of its own is the lower half of the row above.
    const hasOwnCells = this.reaching.size > 0 && !cells.every(isBlank);
    for (const [column, { range, value }] of this.reaching) {
      if (range.bottom < line) this.reaching.delete(column);
      else if (hasOwnCells) {
        merged.push(range);
        while (cells.length <= column) cells.push(null);
        if (isBlank(cells[column])) cells[column] = value ?? null;
        if (range.top === line && range.right > column) continueAuthor(cells, range);
      }
    }
    return { line, cells, merged };
  }
}

/** An Author header that is merged across columns heads the parts of a name. */
function continueAuthor(cells: unknown[], { left, right }: MergedRange): void {
  const name = cells[left];
  if (typeof name !== 'string' || right - left >= MAX_NAME_PARTS || !isAuthorName(name)) return;
  for (let column = left + 1; column <= right; column++) cells[column] = CONTINUED_AUTHOR;
}
