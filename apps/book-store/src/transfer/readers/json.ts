import { canonicalIsbn } from '../../search/isbn.js';
import { withNameOnce } from '../rows/author-columns.js';
import { cellAt } from '../rows/cell-values.js';
import type { Columns } from '../rows/columns.js';
import { excerpt, isRecord, type Row, Verbatim } from '../rows/row.js';
import { ColumnSurvey, KEY_COLUMN, OWN_KEY } from './column-survey.js';
import { JsonGroups } from './json-groups.js';
import { parseJson, parseStart } from './json-parse.js';
import { type Entry, type FlatObject, JsonShapes } from './json-shapes.js';
import { type JsonPiece, JsonSplitter, type JsonVisitor } from './json-splitter.js';
import type { Reading, RowGroups } from './reading.js';

/** The first line ends an object or, should that line be broken, the second starts one. */
const OBJECT_PER_LINE = /^\s*\{(?:.*\}[ \t,]*(?:[\r\n]|$)|.*[^[,\r\n][\r\n]+\{)/;
/** A file is refused when its first objects lack the columns that it needs. */
const COLUMN_SEARCH_ROWS = 1000;
const NO_OBJECT = 'a book must be a JSON object, such as {"title": "Emma"}';

/** `texts` starts with `head`. */
export async function* readJson(
  head: string,
  texts: AsyncIterable<string>,
  reading: Reading,
): RowGroups {
  const survey = new ColumnSurvey(reading);
  const books = new JsonBooks(survey, reading);
  const splitter = new JsonSplitter(OBJECT_PER_LINE.test(head), books, reading.limits);
  try {
    for await (const text of texts) {
      splitter.split(text);
      if (books.rows.length >= COLUMN_SEARCH_ROWS) survey.requireColumns();
      yield survey.lacksColumns ? [] : books.rows.splice(0);
    }
    splitter.end();
  } catch (fault) {
    if (!survey.lacksColumns) yield books.rows;
    throw fault;
  }
  survey.requireColumns();
  survey.warnOfGaps();
  survey.warnOfEmptyAuthors();
  yield books.rows;
}

/** Makes rows of the books in a file, however they are wrapped. */
class JsonBooks implements JsonVisitor {
  readonly rows: Row[] = [];
  private items = 0;
  /** From a wrapper such as `{ "author": "Bo Marsh", "books": [] }`, while it is open. */
  private sharedAuthor: { readonly value: unknown; readonly depth: number } | undefined;
  private readonly groups = new JsonGroups();
  private readonly shapes: JsonShapes;
  private readonly surveyed = new WeakSet<Columns>();

  constructor(
    private readonly survey: ColumnSurvey,
    private readonly reading: Reading,
  ) {
    this.shapes = new JsonShapes(reading);
  }

  opens(start: JsonPiece): boolean {
    this.leaveWrappersFor(start);
    const opens = this.startsBooks(start);
    if (opens) this.groups.enter(start);
    return opens;
  }

  visit(piece: JsonPiece, mayOpen: boolean): boolean {
    this.leaveWrappersFor(piece);
    const opens = this.visitValue(piece, mayOpen);
    if (opens) this.groups.enter(piece);
    return opens;
  }

  private startsBooks(start: JsonPiece): boolean {
    const value = parseStart(start.text);
    if (Array.isArray(value)) return this.isBookList(start, value);
    return isRecord(value) && this.opensAsWrapper(start, value, this.shapes.flatten(value));
  }

  private visitValue(piece: JsonPiece, mayOpen: boolean): boolean {
    let value: unknown;
    try {
      value = parseJson(piece.text);
    } catch (error) {
      if (mayOpen && this.startsBooks(piece)) return true;
      this.reject(piece, `not valid JSON: ${(error as Error).message}`);
      return false;
    }
    if (isRecord(value)) return this.visitObject(piece, value, mayOpen);
    if (mayOpen && Array.isArray(value) && this.isBookList(piece, value)) return true;
    if (piece.key === undefined) this.reject(piece, NO_OBJECT);
    else if (Array.isArray(value) && value.length > 0)
      this.reading.ignoreColumns([excerpt(piece.key)]);
    return false;
  }

  private leaveWrappersFor(piece: JsonPiece): void {
    this.groups.leaveFor(piece);
    if (this.sharedAuthor && piece.depth <= this.sharedAuthor.depth) this.sharedAuthor = undefined;
  }

  private isBookList({ key }: JsonPiece, list: unknown[]): boolean {
    return this.shapes.isBookList(key ?? '', list);
  }

  private visitObject(
    piece: JsonPiece,
    object: Record<string, unknown>,
    mayOpen: boolean,
  ): boolean {
    const { key } = piece;
    const flat = this.shapes.flatten(object);
    if (mayOpen && this.opensAsWrapper(piece, object, flat)) return true;
    // A key with a digit is an id, so what it holds is meant for a book.
    if (key !== undefined && !/\d/.test(key) && !this.shapes.isBook(key, flat)) {
      this.reading.ignoreColumns([excerpt(key)]);
      return false;
    }
    const extras = key === undefined ? [] : [entryOfKey(key)];
    const group = this.groups.entryFor(piece);
    if (group) extras.push(group);
    if (this.sharedAuthor && !flat.columns.gives.has('author')) {
      extras.push(['author', 'author', this.sharedAuthor.value]);
    }
    this.accept(piece, extras.length > 0 ? this.shapes.flatten(object, extras) : flat, object);
    return false;
  }

  private opensAsWrapper(
    { within, line, depth }: JsonPiece,
    object: Record<string, unknown>,
    flat: FlatObject,
  ): boolean {
    if (!this.shapes.isWrapper(object, flat, within === 'array')) return false;
    const [source] = flat.columns.fields.find(([field]) => field === 'author')?.[1] ?? [];
    if (source === undefined) return true;
    const value = cellAt(source, flat.cells);
    // As in { "authors": { "Bo Marsh": [] } }, where it is no name but holds the books.
    if (isRecord(value) && this.shapes.isWrapper(value, this.shapes.flatten(value), false))
      return true;
    if (flat.columns.gives.has('title')) {
      this.reading.warn(
        line,
        'This object was read as a list of books: its own title and author were left out',
      );
    } else this.sharedAuthor = { value, depth };
    return true;
  }

  private accept(
    piece: JsonPiece,
    { columns, leaves, cells }: FlatObject,
    object: Record<string, unknown>,
  ): void {
    if (!this.surveyed.has(columns)) {
      this.surveyed.add(columns);
      this.survey.add(columns, piece.line, leaves);
    }
    if (columns.ambiguity) return this.reject(piece, columns.ambiguity);
    this.survey.addRow(columns, cells);
    const isExported = columns.isExport && isTypedAsExported(object);
    const { line } = piece;
    this.rows.push({
      line,
      item: this.nextItem(piece),
      columns,
      cells: isExported ? cells.map(verbatim) : withNameOnce(cells, columns.splitName),
      isExported,
    });
  }

  private reject(piece: JsonPiece, error: string): void {
    this.rows.push({ line: piece.line, item: this.nextItem(piece), error });
  }

  private nextItem({ within }: JsonPiece): number | undefined {
    return within === undefined ? undefined : ++this.items;
  }
}

/** In a map of books, such as Open Library's by `ISBN:…`, the key identifies the book. */
function entryOfKey(key: string): Entry {
  return canonicalIsbn(key) === undefined
    ? [KEY_COLUMN, OWN_KEY, key]
    : ['(ISBN key)', 'isbn', key.replace(/^ISBN:/i, '')];
}

/** A CSV file converted to JSON may have the export's keys, but has text for its numbers. */
function isTypedAsExported({ id, price, pages }: Record<string, unknown>): boolean {
  return typeof id === 'number' && typeof price !== 'string' && typeof pages !== 'string';
}

function verbatim(cell: unknown): unknown {
  return typeof cell === 'string' ? new Verbatim(cell) : cell;
}
