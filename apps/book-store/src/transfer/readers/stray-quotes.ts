import type { Columns } from '../rows/columns.js';

const LINE_END = /\r\n?|\n/;
const ONE_LINE_FIELDS = new Set(['title', 'author', 'publisher']);

/**
 * Two stray quotes, such as ditto marks, make legal CSV of the rows between them. This finds a
 * cell that seems to hold such rows.
 */
export function cellWithRows(
  cells: readonly string[],
  { fields }: Columns,
  delimiter: string,
): string | undefined {
  const isOfOneLine = (index: number): boolean =>
    fields.some(
      ([field, sources]) => ONE_LINE_FIELDS.has(field) && sources.flat(2).includes(index),
    );
  return cells.find((cell, index) => {
    if (!LINE_END.test(cell) || !cell.includes(delimiter)) return false;
    return isOfOneLine(index) || makesWholeRows(cell, index, cells.length, delimiter);
  });
}

/** Without its quotes, each line would be as wide as the row. In two columns, prose often is. */
function makesWholeRows(cell: string, index: number, width: number, delimiter: string): boolean {
  const unquoted = delimiter.repeat(index) + cell + delimiter.repeat(width - 1 - index);
  return (
    width > 2 &&
    unquoted.split(LINE_END).every((line) => line === '' || line.split(delimiter).length === width)
  );
}
