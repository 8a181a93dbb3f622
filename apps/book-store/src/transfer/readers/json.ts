import { Problem } from 'bookend/platform';
import { type Columns, mapColumns } from '../rows/columns.js';
import { type Place, type Row, Verbatim } from '../rows/row.js';
import { ColumnSurvey } from './column-survey.js';
import { type JsonLayout, type JsonPiece, JsonSplitter } from './json-splitter.js';
import { countLineEnds, type Reading, type RowGroups } from './reading.js';

const ARRAY = /^\s*\[/;
/** As APIs answer: `{ "count": 2, "books": [`. */
const WRAPPED_ARRAY =
  /^\s*\{\s*(?:"(?!title")\w+"\s*:\s*(?:[\w.]+|"[^"]*")\s*,\s*)*"(?:books|items|data|results|records)"\s*:\s*\[/i;
/** An API's pages, saved one after another. */
const NEXT_DOCUMENT = /\}\s*\{/;
/** The first line ends an object or, should that line be broken, the second starts one. */
const OBJECT_PER_LINE = /^\s*\{(?:.*\}[ \t,]*(?:[\r\n]|$)|.*[^[,\r\n][\r\n]+\{)/;
/** A file is refused when none of its first objects has a title. */
const TITLE_SEARCH_ROWS = 1000;
const REMEMBERED_SHAPES = 100;

/** `texts` starts with `head`. */
export async function* readJson(
  head: string,
  texts: AsyncIterable<string>,
  reading: Reading,
): RowGroups {
  const wrapper = WRAPPED_ARRAY.exec(head)?.[0];
  const opening = wrapper ?? ARRAY.exec(head)?.[0] ?? '';
  const layout = layoutOf(head, opening);
  const splitter = new JsonSplitter(layout, 1 + countLineEnds(opening), reading.limits);
  const objects = new JsonObjects(reading);
  const rows: Row[] = [];
  let item = 0;
  const give = ({ line, text }: JsonPiece): void => {
    rows.push(objects.toRow(text, { line, item: layout === 'array' ? ++item : undefined }));
  };

  let skipped = opening.length;
  let after = '';
  try {
    for await (const text of texts) {
      after = after.trimEnd().slice(-1) + splitter.split(text.slice(skipped), give);
      skipped = 0;
      if (wrapper === undefined ? after.trim() !== '' : NEXT_DOCUMENT.test(after)) {
        throw new Problem(
          400,
          `The file goes on after its JSON array ends, on line ${splitter.line}.`,
        );
      }
      if (rows.length >= TITLE_SEARCH_ROWS) objects.survey.requireColumns();
      yield objects.survey.lacksColumns ? [] : rows.splice(0);
    }
    splitter.end(give);
  } catch (fault) {
    if (!objects.survey.lacksColumns) yield rows;
    throw fault;
  }
  objects.survey.requireColumns();
  objects.survey.warnOfNoAuthors();
  yield rows;
}

function layoutOf(head: string, opening: string): JsonLayout {
  if (opening !== '') return 'array';
  return OBJECT_PER_LINE.test(head) ? 'lines' : 'sequence';
}

/** Reads objects as rows. Each has its own keys, though in most files they all have the same. */
class JsonObjects {
  private readonly shapes = new Map<string, Columns>();
  readonly survey: ColumnSurvey;

  constructor(private readonly reading: Reading) {
    this.survey = new ColumnSurvey(reading);
  }

  toRow(text: string, { line, item }: Place): Row {
    let value: unknown;
    try {
      value = JSON.parse(text);
    } catch (error) {
      return { line, item, error: `not valid JSON: ${(error as Error).message}` };
    }
    if (typeof value !== 'object' || value === null || Array.isArray(value)) {
      return { line, item, error: 'a book must be a JSON object, such as {"title": "Emma"}' };
    }
    const names = Object.keys(value);
    const shape = names.join('\0');
    const columns = this.shapes.get(shape) ?? this.learn(shape, names, line);
    if (columns.ambiguity) return { line, item, error: columns.ambiguity };
    const cells: unknown[] = Object.values(value);
    const isExported = columns.isExport && isTypedAsExported(value as Record<string, unknown>);
    return { line, item, columns, cells: isExported ? cells.map(verbatim) : cells };
  }

  private learn(shape: string, names: string[], line: number): Columns {
    const columns = mapColumns(names, this.reading);
    if (this.shapes.size === REMEMBERED_SHAPES) this.shapes.clear();
    this.shapes.set(shape, columns);
    this.survey.add(columns, line);
    return columns;
  }
}

/** A CSV file converted to JSON may have the export's keys, but has text for its numbers. */
function isTypedAsExported({ id, price, pages }: Record<string, unknown>): boolean {
  return typeof id === 'number' && typeof price !== 'string' && typeof pages !== 'string';
}

function verbatim(cell: unknown): unknown {
  return typeof cell === 'string' ? new Verbatim(cell) : cell;
}
