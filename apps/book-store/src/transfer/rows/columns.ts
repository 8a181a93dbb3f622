import { Problem } from 'bookend/platform';
import type { Book } from 'bookend/book-store-api';
import { FIELD_NAMES } from '../../books/book-fields.js';
import { excerpt, quoted } from './row.js';

export type Field = Exclude<keyof Book, 'id'>;

/** The names that a field goes by, beside its own. Where a file has several, the earliest is used. */
export const COLUMN_ALIASES: Partial<Record<Field, readonly string[]>> = {
  title: ['book title', 'titel', 'titre', 'titulo', 'titolo'],
  description: ['summary', 'synopsis', 'comments'],
  isbn: ['isbn13', 'isbn10', 'isbns', 'isbn/uid', 'ean', 'identifiers'],
  publisher: ['publishers', 'publisher name', 'verlag', 'editeur', 'editorial'],
  language: ['languages', 'language code', 'lang', 'sprache', 'langue', 'idioma'],
  author: ['authors', 'book author', 'author name', 'primary author', 'autor', 'auteur'],
  price: ['list price', 'retail price', 'preis', 'prix', 'precio'],
  pages: ['number of pages', 'num pages', 'page count', 'seiten', 'paginas'],
};

export interface Columns {
  readonly names: readonly string[];
  /** The column of each field that the file has, other than the ISBN. */
  readonly fields: readonly (readonly [Exclude<Field, 'isbn'>, number])[];
  /** Every column that may hold the ISBN, best first: often only one of them is intact. */
  readonly isbns: readonly { readonly index: number; readonly isIdentifiers: boolean }[];
  readonly ignored: readonly string[];
  readonly hasTitle: boolean;
  readonly hasId: boolean;
  /** Why no row can be read by these columns. */
  readonly ambiguity?: string;
}

/**
 * Case, accents, spacing, punctuation and a unit such as "(EUR)" do not tell columns apart.
 * "(cents)" does: that price would be read a hundred times too high.
 */
function keyOf(name: string): string {
  return name
    .slice(0, 100)
    .normalize('NFKD')
    .toLowerCase()
    .replace(/\((?![^)]*\b(?:cents?|pence)\b)[^)\d]*\)|[^\p{L}\d]/gu, '');
}

const KEYS = FIELD_NAMES.map(
  (field) => [field, [field, ...(COLUMN_ALIASES[field] ?? [])].map(keyOf)] as const,
);

export function mapColumns(names: readonly string[]): Columns {
  const keys = names.map(keyOf);
  const fields: Columns['fields'][number][] = [];
  const isbns: Columns['isbns'][number][] = [];
  const used = new Set<number>();
  let ambiguity: string | undefined;
  for (const [field, aliases] of KEYS) {
    const present = aliases.filter((alias) => keys.includes(alias));
    for (const key of field === 'isbn' ? present : present.slice(0, 1)) {
      const [index, twin] = [keys.indexOf(key), keys.lastIndexOf(key)];
      if (twin !== index) {
        const both = [index, twin].map((at) => quoted(names[at] ?? '')).join(' and ');
        ambiguity ??= `the columns ${both} both give the ${field}; remove or rename one`;
      }
      if (field === 'isbn') isbns.push({ index, isIdentifiers: key === 'identifiers' });
      else fields.push([field, index]);
      used.add(index);
    }
  }
  return {
    names,
    fields,
    isbns,
    ignored: names.filter((name, index) => name !== '' && !used.has(index)).map(excerpt),
    hasTitle: fields.some(([field]) => field === 'title'),
    hasId: keys.includes('id'),
    ambiguity,
  };
}

export function noTitleColumn(found: readonly string[]): Problem {
  const names = found.filter((name) => name !== '');
  const listed = names.slice(0, 50).map(quoted).join(', ') + (names.length > 50 ? ', …' : '');
  const optional = FIELD_NAMES.filter((field) => field !== 'title');
  return new Problem(
    400,
    `The file has no title column. Found: ${listed || 'no columns'}. ` +
      `Expected: title, and any of ${optional.join(', ')}.`,
  );
}
