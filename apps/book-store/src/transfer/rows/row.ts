import type { Columns } from './columns.js';

/** Text that the file marks as exact, so that nothing trims or repairs it. */
export class Verbatim {
  constructor(readonly text: string) {}
}

/** A cell whose value cannot be used. `reason` follows the name of its field. */
export class Unusable {
  constructor(readonly reason: string) {}
}

export interface Place {
  /** Where the row starts, as an editor or a spreadsheet numbers it. */
  readonly line: number;
  /** The position in a JSON array, whose items may all be on one line. */
  readonly item?: number;
}

export interface FilledRow extends Place {
  readonly columns: Columns;
  /** JSON values, `Verbatim` or `Unusable`, in the order of the columns. */
  readonly cells: readonly unknown[];
  readonly warning?: string;
}

export interface BrokenRow extends Place {
  readonly error: string;
}

export type Row = FilledRow | BrokenRow;

export function isBlank(cell: unknown): boolean {
  return cell === null || cell === undefined || (typeof cell === 'string' && cell.trim() === '');
}

/** A piece of the file, short enough to stand in a message. */
export function excerpt(text: string): string {
  return text.length > 60 ? `${text.slice(0, 60)}…` : text;
}

export function quoted(value: string | number): string {
  return `"${excerpt(String(value))}"`;
}
