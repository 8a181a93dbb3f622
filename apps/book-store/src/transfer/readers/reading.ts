import { Problem } from 'bookend/platform';
import type { ColumnOptions } from '../rows/column-choices.js';
import type { Row } from '../rows/row.js';

export interface Limits {
  readonly maxRowSize: number;
  readonly maxUnpackedSize: number;
}

/** What a reader needs from the import that it serves. */
export interface Reading extends ColumnOptions {
  readonly limits: Limits;
  /** For what concerns the file rather than one row. */
  readonly warn: (line: number, message: string) => void;
  readonly ignoreColumns: (names: readonly string[]) => void;
}

/** One group, which may be empty, for each block of the file: the import pauses between them. */
export type RowGroups = AsyncGenerator<Row[], void>;

export function rowTooLarge(where: string, { maxRowSize }: Limits, hint = ''): Problem {
  return new Problem(
    413,
    `${where} is larger than the limit of ${maxRowSize} bytes (import.max-row-size).${hint}`,
  );
}

export function countLineEnds(text: string): number {
  if (!text.includes('\n') && !text.includes('\r')) return 0;
  return text.match(/\r\n?|\n/g)?.length ?? 0;
}
