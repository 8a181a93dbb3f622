// What the report says about which book a row is.
import { quoted, type Warning } from '../rows/row.js';
import { type KeyedRow, nameOfPlace } from './import-row.js';
import type { Entry } from './working-set.js';

const MAX_NAMED = 10;

/** A book that the import adds has no id yet, and in a dry run never gets one. */
function nameOfBook({ id, claim }: Entry): string {
  return claim?.isAdded ? `the book of ${nameOfPlace(claim)}` : `book ${id}`;
}

function describeBook(book: Entry): string {
  const { title, author } = book.values;
  return `${nameOfBook(book)} (${quoted(title)}${author ? ` by ${quoted(author)}` : ''})`;
}

export function undecidedError(books: Entry[]): string {
  const names = books
    .toSorted((a, b) => a.age - b.age)
    .slice(0, MAX_NAMED)
    .map(nameOfBook);
  if (books.length > MAX_NAMED) names.push(`${books.length - MAX_NAMED} more`);
  const list = new Intl.ListFormat('en').format(names);
  return `fits ${list} equally well. Add a column that tells them apart, such as the author or the ISBN, or use match=id`;
}

export function repeatWarnings({ claim }: Entry): Warning[] {
  if (!claim) return [];
  return [{ kind: 'repeat', message: `repeats ${nameOfPlace(claim)}, so the two are one book` }];
}

export function placeholderWarnings({ withPlaceholder }: KeyedRow, book: Entry): Warning[] {
  if (!withPlaceholder || withPlaceholder.isbn === book.values.isbn) return [];
  const message = `ISBN ${quoted(withPlaceholder.isbn ?? '')} was left out: it is a placeholder, or a spreadsheet rounded it`;
  return [{ kind: 'isbn-placeholder', message }];
}

export function isbnTakenWarning({ source, draft }: KeyedRow, holder: Entry): Warning {
  const owner = holder.claim
    ? `${nameOfPlace(holder.claim)} (${quoted(holder.values.title)})`
    : describeBook(holder);
  return {
    kind: 'isbn-taken',
    message: `the ISBN ${draft.isbn} belongs to ${owner}, so ${nameOfPlace(source)} comes in without it`,
  };
}

export function replacedWarning(book: Entry): Warning {
  const message = `gives another title or author to ${describeBook(book)}; check that it is that book`;
  return { kind: 'replaced', message };
}

export function editionWarning(book: Entry, name: 'publisher' | 'pages'): Warning {
  const message = `may be another edition than ${nameOfBook(book)}, whose ${name} ${quoted(book.values[name] ?? '')} it replaces`;
  return { kind: 'edition-replaced', message };
}

export function chosenByIdWarning(book: Entry): Warning {
  const message = `fits books by several authors, and only its id chose ${describeBook(book)}`;
  return { kind: 'chosen-by-id', message };
}

export function unconfirmedWarning(book: Entry): Warning {
  const message = `is taken for ${nameOfBook(book)} by its name alone, since its id, volume or other identifier is not stored. If it is another book, put what sets it apart in its title`;
  return { kind: 'unconfirmed', message };
}

export function twinWarning(twin: Entry): Warning {
  const name = twin.claim ? nameOfPlace(twin.claim) : nameOfBook(twin);
  const message = `may be the same book as ${name}, but says more, so it is added as a book of its own`;
  return { kind: 'twin', message };
}

export function namesakeWarning(stored: Entry): Warning {
  const message = `differs from ${describeBook(stored)}, so it is added as another edition`;
  return { kind: 'edition-added', message };
}
