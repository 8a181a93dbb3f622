import type { Columns } from './columns.js';

/** How far nested JSON is followed. */
export const MAX_DEPTH = 8;

/** Text that the file marks as exact, so that nothing trims or repairs it. */
export class Verbatim {
  constructor(readonly text: string) {}
}

/** A cell whose value cannot be used. `reason` follows the name of its field. */
export class Unusable {
  constructor(
    readonly reason: string,
    /** What the cell held, where that can tell two rows apart. */
    readonly content?: string,
  ) {}
}

/** A spreadsheet's number that is not whole, and may have more decimals than the sheet shows. */
export class Fraction {
  constructor(
    readonly value: number,
    /** How many its format shows, if that is fixed. */
    readonly decimals: number | undefined,
    readonly isCalculated: boolean,
  ) {}
}

export interface Warning {
  /** What warnings are grouped by, such as `pages-unreadable`. */
  readonly kind: string;
  readonly message: string;
}

export interface Place {
  /** Where the row starts, as an editor or a spreadsheet numbers it. */
  readonly line: number;
  /** The position in a JSON array, whose items may all be on one line. */
  readonly item?: number;
}

export interface FilledRow extends Place {
  readonly columns: Columns;
  /** JSON values, `Verbatim`, `Fraction` or `Unusable`, in the order of the columns. */
  readonly cells: readonly unknown[];
  readonly warning?: Warning;
  /** Our own export wrote this row, so its text is as it was stored. */
  readonly isExported?: boolean;
}

export interface BrokenRow extends Place {
  readonly error: string;
}

export type Row = FilledRow | BrokenRow;

export function isBlank(cell: unknown): boolean {
  return cell === null || cell === undefined || (typeof cell === 'string' && cell.trim() === '');
}

/** A JSON object. */
export function isRecord(value: unknown): value is Record<string, unknown> {
  return (
    typeof value === 'object' && value !== null && Object.getPrototypeOf(value) === Object.prototype
  );
}

/** How Goodreads, among others, keeps a spreadsheet from reading text as a number. */
const TEXT_FORMULA = /^="([^"]*)"$/;

export function trimmed(text: string): string {
  const bare = text.trim();
  return bare.startsWith('="') ? bare.replace(TEXT_FORMULA, '$1') : bare;
}

/** Any cell as text, to compare it by. Empty for a blank one. */
export function textOf(cell: unknown, depth = 0): string {
  if (typeof cell === 'string') return trimmed(cell);
  if (typeof cell === 'number' || typeof cell === 'boolean') return String(cell);
  if (cell instanceof Fraction) return String(cell.value);
  if (typeof cell !== 'object' || cell === null || depth > MAX_DEPTH) return '';
  const parts = Object.values(cell).map((part) => textOf(part, depth + 1));
  return parts.filter((part) => part !== '').join(', ');
}

/** A piece of the file, short enough to stand in a message. */
export function excerpt(text: string): string {
  return text.length > 60 ? `${text.slice(0, 60)}…` : text;
}

export function quoted(value: string | number): string {
  return `"${excerpt(String(value))}"`;
}
