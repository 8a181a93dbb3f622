import { type Book, bookSchema } from 'bookend/book-store-api';
import { BOOK_PROPERTIES } from '../../books/book-fields.js';
import { authorColumns, type Source, type SplitName } from './author-columns.js';
import type { ColumnOptions } from './column-choices.js';
import {
  CONTINUED_AUTHOR,
  type Field,
  isIdentifierName,
  isVolumeName,
  keyOf,
  keysFor,
  LABELLED_IDENTIFIERS,
  OF_LIBIB,
  ROW_NUMBER,
  spellingOf,
  stemOf,
} from './column-names.js';
import { hashOf } from './identity.js';
import { excerpt, quoted } from './row.js';

export type { Source };

/** A column that is not stored, yet may tell two rows apart. `seed` stands for its name. */
export interface Telltale {
  readonly index: number;
  readonly seed: number;
}

export interface Columns {
  readonly names: readonly string[];
  /** Where each field that the file has may be found, best first, other than the ISBN. */
  readonly fields: readonly (readonly [Exclude<Field, 'isbn'>, readonly Source[]])[];
  /** Every column that may hold the ISBN, best first: often only one of them is intact. */
  readonly isbns: readonly { readonly index: number; readonly isLabelled: boolean }[];
  readonly splitName?: SplitName;
  /** The column of the record's id. */
  readonly id?: number;
  readonly identifiers: readonly Telltale[];
  readonly others: readonly Telltale[];
  readonly ignored: readonly string[];
  /** How many columns are understood. */
  readonly known: number;
  /** The properties that these columns give. */
  readonly gives: ReadonlySet<keyof Book>;
  /** A row can say which book it is: by its title, its ISBN or, if that decides, its id. */
  readonly namesBooks: boolean;
  readonly matchesById: boolean;
  /** These are the columns of our own export, to which a user may have added others. */
  readonly isExport: boolean;
  /** Why no row can be read by these columns. */
  readonly ambiguity?: string;
}

const KEYS = BOOK_PROPERTIES.map((property) => [property, keysFor(property)] as const);
const OWN_KEYS = new Set(BOOK_PROPERTIES.map(keyOf));
const TITLE_KEYS = keysFor('title');
/** What every version has exported, whichever fields were added since. */
const ALWAYS_EXPORTED = 'id title description isbn publisher language author price pages'
  .split(' ')
  .filter((name) => (BOOK_PROPERTIES as string[]).includes(name));

/** A key of a nested JSON object is named by its path, and understood by its last part, in `leaves`. */
export function mapColumns(
  names: readonly string[],
  { columnChoices, matchesById }: ColumnOptions,
  leaves = names,
): Columns {
  const chosen = new Map(
    [...columnChoices].map(([property, name]) => [property, findColumn(name, names, leaves)]),
  );
  const taken = new Set(chosen.values());
  const keys = leaves.map((leaf, index) => (taken.has(index) ? '' : keyOf(leaf)));
  // A field that was added to the book, such as coAuthor, is not part of another.
  const spareKeys = keys.map((key) => (OWN_KEYS.has(key) ? '' : key));
  // Matching by id says that the file is this store's, even where columns have been removed.
  const isCutExport = matchesById && names.every((name) => Object.hasOwn(bookSchema.shape, name));
  const isExport = isCutExport || ALWAYS_EXPORTED.every((name) => names.includes(name));
  const parentOf = (index: number): string | undefined =>
    names[index]?.slice(0, -(leaves[index]?.length ?? 0));

  const sources = new Map<keyof Book, Source[]>();
  let ambiguity: string | undefined;
  let splitName: SplitName | undefined;
  for (const [property, aliases] of KEYS) {
    const choice = chosen.get(property);
    if (choice !== undefined) {
      sources.set(property, [choice]);
      continue;
    }
    const plain = aliases.flatMap((alias) => indexesOf(keys, (key) => key === alias));
    const [best = -1, twin = -1] = plain;
    const isTwin = twin >= 0 && keys[best] === keys[twin] && parentOf(best) === parentOf(twin);
    if (isTwin && property !== 'isbn' && (property !== 'id' || matchesById)) {
      const both = [best, twin].map((at) => quoted(names[at] ?? '')).join(' and ');
      ambiguity ??= `the columns ${both} both give the ${property}; remove or rename one`;
    }
    let found: Source[];
    // In an export, a blank cell is a blank field, whatever notes its user has put beside it.
    if (isExport && property !== 'isbn') found = plain.slice(0, 1);
    else if (property === 'author')
      ({ sources: found, splitName } = authorColumns(plain, spareKeys));
    else found = withFallbacks(property, plain, spareKeys, leaves);
    if (found.length > 0) sources.set(property, found);
  }

  const id = sources.get('id')?.[0] as number | undefined;
  const isbns = ((sources.get('isbn') ?? []) as number[]).map((index) => ({
    index,
    isLabelled: LABELLED_IDENTIFIERS.test(spellingOf(leaves[index] ?? '')),
  }));
  const stored = [...sources].filter(([property]) => property !== 'id');
  const used = new Set(stored.flatMap(([, found]) => found.flat(2)));
  if (matchesById && id !== undefined) used.add(id);
  const unused = indexesOf(names, (_, index) => !used.has(index));
  const telltales = unused.filter((index) => index !== id && !isRowNumber(leaves, index));
  const isIdentifier = (index: number): boolean =>
    isIdentifierName(leaves[index] ?? '') || isVolumeName(leaves[index] ?? '');
  const telltale = (index: number): Telltale => ({
    index,
    seed: hashOf(0, spellingOf(names[index] ?? '')),
  });
  return {
    names,
    fields: stored.filter(([field]) => field !== 'isbn') as Columns['fields'][number][],
    isbns,
    splitName,
    id,
    identifiers: telltales.filter(isIdentifier).map(telltale),
    others: telltales.filter((index) => !isIdentifier(index)).map(telltale),
    ignored: unused.map((index) => excerpt(names[index] ?? '')).filter((name) => name !== ''),
    known: [...used].filter((index) => names[index] !== CONTINUED_AUTHOR).length,
    gives: new Set(sources.keys()),
    namesBooks:
      sources.has('title') ||
      isbns.some(({ isLabelled }) => !isLabelled) ||
      (matchesById && id !== undefined),
    matchesById,
    isExport,
    ambiguity,
  };
}

/** The column that a user means by `wanted`. */
export function findColumn(
  wanted: string,
  names: readonly string[],
  leaves = names,
): number | undefined {
  const spelling = spellingOf(wanted);
  const isAlike = (name: string): boolean => spelling !== '' && spellingOf(name) === spelling;
  const guesses = [names.indexOf(wanted), names.findIndex(isAlike), leaves.findIndex(isAlike)];
  return guesses.find((index) => index >= 0);
}

function withFallbacks(
  property: keyof Book,
  plain: number[],
  keys: readonly string[],
  names: readonly string[],
): Source[] {
  if (property === 'pages') {
    // Beside Zotero's "Num Pages", "Pages" is a place within a work.
    const counts = indexesOf(keys, (key) => key === 'numpages');
    const isLibib = keys.some((key) => OF_LIBIB.test(key));
    const lengths = indexesOf(keys, (key) => isLibib && key === 'length');
    return [...new Set([...counts, ...plain, ...lengths])];
  }
  if (property === 'title' && plain.length === 0) {
    // "Title (English)" will do where there is no other.
    return indexesOf(names, (name) => TITLE_KEYS.includes(stemOf(name))).slice(0, 1);
  }
  return plain;
}

/** A column without a name counts the rows only if it is the first, as a data frame's index does. */
function isRowNumber(names: readonly string[], index: number): boolean {
  const name = names[index] ?? '';
  return name === '' ? index === 0 : ROW_NUMBER.test(spellingOf(name));
}

function indexesOf(
  texts: readonly string[],
  test: (text: string, index: number) => boolean,
): number[] {
  const indexes: number[] = [];
  for (const [index, text] of texts.entries()) if (test(text, index)) indexes.push(index);
  return indexes;
}
