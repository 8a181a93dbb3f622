import { Unusable } from '../../rows/row.js';
import type { SharedStrings } from './shared-strings.js';
import { childNamed, type XmlElement } from './xml-elements.js';

const DATE = new Unusable(
  'was turned into a date by the spreadsheet. Format the column as text, and type it again',
);
const UNCALCULATED = new Unusable(
  'is a formula without a result. Open the workbook in a spreadsheet, and save it again',
);

export interface CellLookups {
  readonly strings: SharedStrings;
  readonly isDateStyle: readonly boolean[];
}

/** A row's values by column, with null where the file leaves an empty cell out. */
export function cellsOf(row: XmlElement, lookups: CellLookups): unknown[] {
  const cells: unknown[] = [];
  for (const cell of row.children) {
    if (cell.name !== 'c') continue;
    const column = columnOf(cell.attributes.r) ?? cells.length;
    while (cells.length < column) cells.push(null);
    cells[column] = valueOf(cell, lookups);
  }
  return cells;
}

/** Joins runs of formatted text, and leaves out phonetic guides. */
export function textOf(element: XmlElement): string {
  if (element.name === 't') return unescaped(element.text);
  return element.children.map((child) => (child.name === 'rPh' ? '' : textOf(child))).join('');
}

function columnOf(reference = ''): number | undefined {
  const letters = /^[A-Z]{1,3}/.exec(reference)?.[0];
  if (letters === undefined) return undefined;
  let column = 0;
  for (const letter of letters) column = column * 26 + letter.charCodeAt(0) - 64;
  return column - 1;
}

function valueOf(cell: XmlElement, { strings, isDateStyle }: CellLookups): unknown {
  const { t: type, s: style } = cell.attributes;
  if (type === 'inlineStr') return textOf(cell);
  const value = childNamed(cell, 'v')?.text ?? '';
  if (value === '') return type !== 'str' && childNamed(cell, 'f') ? UNCALCULATED : null;
  switch (type) {
    case 's':
      return strings.get(Number(value));
    case 'str':
      return unescaped(value);
    case 'b':
      return value === '1' ? 'TRUE' : 'FALSE';
    case 'e':
      return new Unusable(`is the spreadsheet error ${value.slice(0, 20)}`);
    case 'd':
      return DATE;
    default:
      if (isDateStyle[Number(style)]) return DATE;
      return Number.isFinite(Number(value)) ? Number(value) : value;
  }
}

/** Characters that XML cannot carry are written like _x000D_. */
function unescaped(text: string): string {
  return text.replace(/_x([\dA-F]{4})_/gi, (_, code: string) =>
    String.fromCharCode(Number.parseInt(code, 16)),
  );
}
