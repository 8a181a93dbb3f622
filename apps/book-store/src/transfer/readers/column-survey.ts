import { Problem } from 'bookend/platform';
import type { Book } from 'bookend/book-store-api';
import { FIELD_NAMES } from '../../books/book-fields.js';
import { mayHoldNames } from '../rows/column-names.js';
import { type Columns, findColumn } from '../rows/columns.js';
import { quoted, textOf } from '../rows/row.js';
import type { Reading } from './reading.js';

/** Stands for the key of a book, or of its list, in a JSON map. */
export const KEY_COLUMN = '(key)';
/** What the key is understood as where it is one book's own, and not that of a group. */
export const OWN_KEY = 'identifier';
const MAX_LISTED = 50;

/** What the columns of a file come to: one header's, or those of all its JSON objects. */
export class ColumnSurvey {
  private firstLine: number | undefined;
  private namesBooks = false;
  private readonly names = new Set<string>();
  /** The ignored columns that might hold titles or authors. */
  private readonly unread = new Set<string>();
  /** Those of them that have held something, until a row has an author. */
  private filled: Set<string> | undefined = new Set();
  private readonly given = new Set<keyof Book>();
  private readonly unmetChoices: Map<keyof Book, string>;

  constructor(private readonly reading: Reading) {
    this.unmetChoices = new Map(reading.columnChoices);
  }

  add(columns: Columns, line: number, leaves = columns.names): void {
    const { names, ignored, id = -1 } = columns;
    this.firstLine ??= line;
    this.namesBooks ||= columns.namesBooks;
    for (const property of columns.gives) this.given.add(property);
    for (const [property, name] of this.unmetChoices) {
      if (findColumn(name, names, leaves) !== undefined) this.unmetChoices.delete(property);
    }
    remember(this.names, names);
    const isOwnKey = leaves[names.indexOf(KEY_COLUMN)] === OWN_KEY;
    const mayBeRead = (name: string): boolean =>
      name === KEY_COLUMN ? !isOwnKey : name !== names[id] && mayHoldNames(name);
    remember(this.unread, ignored.filter(mayBeRead));
    this.reading.ignoreColumns(ignored);
  }

  addRow({ fields, others, names }: Columns, cells: readonly unknown[]): void {
    if (!this.filled || !this.given.has('author')) return;
    const isFilled = (index: number): boolean => textOf(cells[index]) !== '';
    if (fields.some(([field, sources]) => field === 'author' && sources.flat(2).some(isFilled))) {
      this.filled = undefined;
      return;
    }
    for (const { index } of others) {
      const name = names[index] ?? '';
      if (this.unread.has(name) && !this.filled.has(name) && isFilled(index)) this.filled.add(name);
    }
  }

  /** No row may be imported yet. */
  get lacksColumns(): boolean {
    return this.fault() !== undefined;
  }

  requireColumns(): void {
    const fault = this.fault();
    if (fault) throw fault;
  }

  /** A column that was not recognised may hold what the file seems to lack. */
  warnOfGaps(): void {
    for (const field of ['title', 'author'] as const) {
      if (!this.given.has(field))
        this.suggest(field, `No column was read as the ${field}`, this.unread);
    }
  }

  /** So may one beside an author column that turned out to be empty. */
  warnOfEmptyAuthors(): void {
    if (this.filled) this.suggest('author', 'The author column is empty', this.filled);
  }

  private suggest(field: keyof Book, gap: string, ignored: ReadonlySet<string>): void {
    if (this.firstLine === undefined || ignored.size === 0) return;
    this.reading.warn(
      this.firstLine,
      `${gap}, and these were ignored: ${listed([...ignored])}. ` +
        `If one of them holds the ${field}s, name it with ?column=${field}:… (--column ${field}:…)`,
    );
  }

  private fault(): Problem | undefined {
    if (this.firstLine === undefined) return undefined;
    const found = (): string => `Found: ${listed([...this.names])}.`;
    for (const [property, name] of this.unmetChoices) {
      return new Problem(
        400,
        `The file has no column ${quoted(name)} for the ${property}. ${found()}`,
      );
    }
    if (this.reading.matchesById && !this.given.has('id')) {
      const advice = 'Name one with ?column=id:… (--column id:…).';
      return new Problem(400, `The file has no id column to match by. ${found()} ${advice}`);
    }
    return this.namesBooks ? undefined : noTitleColumn([...this.names]);
  }
}

export function noTitleColumn(found: readonly string[]): Problem {
  const optional = FIELD_NAMES.filter((field) => field !== 'title');
  return new Problem(
    400,
    `The file has no title column. Found: ${listed(found)}. ` +
      `Expected: title, and any of ${optional.join(', ')}. ` +
      'Name a column with ?column=title:… (--column title:…).',
  );
}

function remember(set: Set<string>, names: readonly string[]): void {
  for (const name of names) if (name !== '' && set.size <= MAX_LISTED) set.add(name);
}

function listed(found: readonly string[]): string {
  const names = found.filter((name) => name !== '');
  const more = names.length > MAX_LISTED ? ', …' : '';
  return names.slice(0, MAX_LISTED).map(quoted).join(', ') + more || 'no columns';
}
