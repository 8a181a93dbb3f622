import { withoutNoise } from '../../rows/numbers.js';
import { Fraction, Unusable } from '../../rows/row.js';
import type { SharedStrings } from './shared-strings.js';
import type { NumberFormat } from './workbook.js';
import { childNamed, type XmlElement } from './xml-elements.js';

const DATE =
  'was turned into a date by the spreadsheet. Format the column as text, and type it again';
const UNCALCULATED = new Unusable(
  'is a formula without a result. Open the workbook in a spreadsheet, and save it again',
);

export interface CellLookups {
  readonly strings: SharedStrings;
  readonly formats: readonly NumberFormat[];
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
export function textIn(element: XmlElement): string {
  if (element.name === 't') return unescaped(element.text);
  return element.children.map((child) => (child.name === 'rPh' ? '' : textIn(child))).join('');
}

export function columnOf(reference = ''): number | undefined {
  const letters = /^[A-Z]{1,3}/.exec(reference)?.[0];
  if (letters === undefined) return undefined;
  let column = 0;
  for (const letter of letters) column = column * 26 + letter.charCodeAt(0) - 64;
  return column - 1;
}

function valueOf(cell: XmlElement, { strings, formats }: CellLookups): unknown {
  const { t: type, s: style } = cell.attributes;
  if (type === 'inlineStr') return textIn(cell);
  const value = childNamed(cell, 'v')?.text ?? '';
  if (value === '') return type === 'str' ? null : withoutResult(childNamed(cell, 'f'));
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
      return new Unusable(DATE, value);
    default:
      return numberOf(value, formats[Number(style ?? 0)], cell);
  }
}

function numberOf(text: string, format: NumberFormat | undefined, cell: XmlElement): unknown {
  if (format?.isDate) return new Unusable(DATE, text);
  const value = Number(text);
  if (!Number.isFinite(value)) return text;
  if (Number.isInteger(withoutNoise(value))) return value;
  return new Fraction(value, format?.decimals, childNamed(cell, 'f') !== undefined);
}

/** A program that writes formulas may not calculate them, but one that is only a text needs none. */
function withoutResult(formula: XmlElement | undefined): unknown {
  return formula ? (/^=?"([^"]*)"$/.exec(formula.text)?.[1] ?? UNCALCULATED) : null;
}

/** Characters that XML cannot carry are written like _x000D_. */
function unescaped(text: string): string {
  return text.replace(/_x([\dA-F]{4})_/gi, (_, code: string) =>
    String.fromCharCode(Number.parseInt(code, 16)),
  );
}
