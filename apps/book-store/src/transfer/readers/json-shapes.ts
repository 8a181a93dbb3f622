import type { ColumnOptions } from '../rows/column-choices.js';
import { keysFor, spellingOf } from '../rows/column-names.js';
import { type Columns, mapColumns } from '../rows/columns.js';
import { isRecord, MAX_DEPTH, textOf } from '../rows/row.js';

type JsonObject = Record<string, unknown>;
export type Entry = readonly [path: string, key: string, value: unknown];

/** An object as a row: its keys, and those of the objects nested in it that describe the same book. */
export interface FlatObject {
  readonly columns: Columns;
  readonly leaves: readonly string[];
  readonly cells: unknown[];
  readonly isNested: boolean;
}

/** Objects that group some of a book's own fields. */
const PART_OF_A_BOOK =
  /^(?:(?:volume|sale|book|product)?_?(?:info|details?|data)|meta(?:data)?|attributes|fields|properties|book|edition|work|_source|node|record|item|product|publi(?:cation|shing)|physical|pricing|ids)$/i;
const LIST_OF_BOOKS = /^(?:books|items|data|results|records|docs|entries)$/i;
const ANY_LIST =
  /^(?:list|rows|hits|edges|nodes|works|volumes|products|library|catalog(?:ue)?|search|response|result|payload)$/i;
/** Things that have titles too. */
const NO_BOOK =
  /^_?(?:links?|series|shelf|shelves|tags?|subjects?|genres?|categor(?:y|ies)|chapters?|(?:table_?of_?)?contents|toc|reviews?|awards?|authors?|publishers?|users?|owner|errors?|images?|covers?|excerpts|facets|included|related\w*|similar\w*|meta(?:data)?|info)$/i;
const TITLE_KEYS = keysFor('title');
const REMEMBERED = 1000;
/** How many items of a list are looked at to tell what it holds. */
const SAMPLE = 20;

/** Tells books from what wraps them. Each object has its own keys, though most files have few kinds. */
export class JsonShapes {
  private readonly shapes = new Map<string, Columns>();
  private lastColumns: Columns | undefined;
  private readonly titleKeys = new Map<string, boolean>();
  private readonly chosenPaths: string[];

  constructor(private readonly options: ColumnOptions) {
    this.chosenPaths = [...options.columnChoices.values()].map((name) => name.toLowerCase());
  }

  flatten(object: JsonObject, extras: readonly Entry[] = []): FlatObject {
    let leaves = Object.keys(object);
    let names = leaves;
    let cells = Object.values(object);
    const isNested = cells.some((cell) => typeof cell === 'object' && cell !== null);
    if (extras.length > 0 || (isNested && cells.some(isRecord))) {
      const entries = [...this.entriesOf(object, '', 0), ...extras];
      names = entries.map(([name]) => name);
      leaves = entries.map(([, leaf]) => leaf);
      cells = entries.map(([, , cell]) => cell);
    }
    // Comparing with the last object's keys is far quicker than looking them up.
    const last = this.lastColumns;
    const columns =
      last?.names.length === names.length && last.names.every((name, at) => name === names[at])
        ? last
        : recall(this.shapes, names.join('\0'), () => mapColumns(names, this.options, leaves));
    this.lastColumns = columns;
    return { columns, leaves, cells, isNested };
  }

  /** Whether an object is no book itself, but holds books. `isListed` if it is an array's item. */
  isWrapper(object: JsonObject, flat: FlatObject, isListed: boolean, depth = 0): boolean {
    if (!flat.isNested || depth > MAX_DEPTH) return false;
    const { columns, leaves, cells } = flat;
    if (columns.isbns.some(({ index, isLabelled }) => !isLabelled && textOf(cells[index]) !== '')) {
      return false;
    }
    if (!columns.gives.has('title')) {
      return Object.entries(object).some(([key, value]) => {
        // An item that is passed over must be reported, so only books make it a wrapper.
        if (!isListed && Array.isArray(value) && LIST_OF_BOOKS.test(key)) return true;
        return this.holdsBooks(key, value, depth + 1);
      });
    }
    // A shelf has a title, as a book does, but little else.
    const isBare = !saysMoreThanATitle(columns);
    return cells.some((cell, index) => {
      const key = leaves[index] ?? '';
      if (key.toLowerCase() === 'books' && isRecord(cell))
        return this.holdsBooks(key, cell, depth + 1);
      if (!Array.isArray(cell)) return false;
      if (cell.length === 0) return key.toLowerCase() === 'books';
      if (!isBare && !LIST_OF_BOOKS.test(key)) return false;
      return sampleOf(cell).some((item) => {
        const inner = this.flatten(item);
        if (this.isWrapper(item, inner, true, depth + 1)) return true;
        if (!inner.columns.gives.has('title') || NO_BOOK.test(key)) return false;
        return LIST_OF_BOOKS.test(key) || saysMoreThanATitle(inner.columns);
      });
    });
  }

  /** Whether the array under `key` of a wrapper is to be read. */
  isBookList(key: string, list: unknown[]): boolean {
    return LIST_OF_BOOKS.test(key) || this.holdsBooks(key, list, 0);
  }

  isBook(key: string, { columns }: FlatObject): boolean {
    return columns.namesBooks && !NO_BOOK.test(key);
  }

  private holdsBooks(key: string, value: unknown, depth: number, isListed = false): boolean {
    if (depth > MAX_DEPTH) return false;
    if (Array.isArray(value)) {
      return value.slice(0, SAMPLE).some((item) => this.holdsBooks(key, item, depth + 1, true));
    }
    if (!isRecord(value)) return false;
    const flat = this.flatten(value);
    if (this.isWrapper(value, flat, isListed, depth)) return true;
    // Many things have an id, so only a list's name can say that they are books.
    const { gives } = flat.columns;
    return (
      this.isBook(key, flat) && (gives.has('title') || gives.has('isbn') || LIST_OF_BOOKS.test(key))
    );
  }

  /** The outermost first. */
  private entriesOf(object: JsonObject, prefix: string, depth: number): Entry[] {
    const own: Entry[] = [];
    const nested: Entry[] = [];
    const home = this.homeOfTitle(object);
    for (const [key, value] of Object.entries(object)) {
      const path = prefix + key;
      const isPart =
        isRecord(value) &&
        depth < MAX_DEPTH &&
        (key === home ||
          PART_OF_A_BOOK.test(key) ||
          this.chosenPaths.some((chosen) => chosen.startsWith(`${path.toLowerCase()}.`)));
      if (!isPart) own.push([path, key, value]);
      else for (const entry of this.entriesOf(value, `${path}.`, depth + 1)) nested.push(entry);
    }
    return [...own, ...nested];
  }

  /** The one nested object that has the title which `object` lacks. A key with a digit is an id. */
  private homeOfTitle(object: JsonObject): string | undefined {
    if (this.hasTitle(object)) return undefined;
    const [home, rival] = Object.keys(object).filter((key) => {
      const value = object[key];
      return isRecord(value) && !NO_BOOK.test(key) && this.hasTitle(value);
    });
    return rival === undefined && !/\d/.test(home ?? '') ? home : undefined;
  }

  private hasTitle(object: JsonObject): boolean {
    const isTitle = (key: string): boolean => TITLE_KEYS.includes(spellingOf(key));
    return Object.keys(object).some((key) => recall(this.titleKeys, key, isTitle));
  }
}

/** A key such as `data` or `authors`, which says nothing of the books under it. */
export function isGeneralKey(key: string): boolean {
  return [LIST_OF_BOOKS, ANY_LIST, PART_OF_A_BOOK, NO_BOOK].some((names) => names.test(key));
}

function saysMoreThanATitle({ gives }: Columns): boolean {
  return (['author', 'isbn', 'publisher', 'pages', 'price'] as const).some((field) =>
    gives.has(field),
  );
}

function sampleOf(list: unknown[]): JsonObject[] {
  return list.slice(0, SAMPLE).filter(isRecord);
}

function recall<Value>(
  memory: Map<string, Value>,
  key: string,
  make: (key: string) => Value,
): Value {
  let value = memory.get(key);
  if (value === undefined) {
    value = make(key);
    // Keys come from the file, so neither their number nor their size is trusted.
    if (memory.size === REMEMBERED) memory.clear();
    if (key.length < 5000) memory.set(key, value);
  }
  return value;
}
