import type { Telltale } from './columns.js';
import { type FilledRow, textOf } from './row.js';

/** What a row says about which book it is, beyond the fields that are stored. */
export interface Identity {
  /** The text of its record id. */
  readonly id?: string;
  /** A hash of its other identifiers, such as an ASIN or a barcode. 0 if it has none. */
  readonly identifiers: number;
  /** A hash of its other ignored cells, and of those that were left out. 0 if it has none. */
  readonly others: number;
}

/** FNV-1a, with a last stir so that sums of hashes do not cancel out. */
export function hashOf(seed: number, text: string): number {
  let hash = seed ^ 0x811c9dc5;
  for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193);
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  return hash ^ (hash >>> 13);
}

/** Sums up, in any order, the cells of one row that are not stored. */
export class Remainder {
  private identifiers = 0;
  private others = 0;

  addIdentifier(label: string, cell: unknown): void {
    this.identifiers = plus(this.identifiers, hashOf(0, label), cell);
  }

  addOther(field: string, cell: unknown): void {
    this.others = plus(this.others, hashOf(0, field), cell);
  }

  identityOf({ columns, cells }: FilledRow): Identity {
    const id = columns.id === undefined ? '' : textOf(cells[columns.id]);
    const identifiers = plusAll(this.identifiers, columns.identifiers, cells);
    const others = plusAll(this.others, columns.others, cells);
    return id === '' ? { identifiers, others } : { id, identifiers, others };
  }
}

function plusAll(sum: number, columns: readonly Telltale[], cells: readonly unknown[]): number {
  for (const { index, seed } of columns) sum = plus(sum, seed, cells[index]);
  return sum;
}

/** Unsigned. Each filled cell adds 1 or more, short of wrapping round to 0, which means none. */
function plus(sum: number, seed: number, cell: unknown): number {
  const text = textOf(cell);
  return text === '' ? sum : ((sum + (hashOf(seed, text) >>> 0)) % 0xffffffff) + 1;
}
