import type { Book } from 'bookend/book-store-api';
import { indexedWords } from './indexed-words.js';
import { canonicalIsbn } from './isbn.js';
import { digest, fold, keyOfFolded, textKey } from './text-keys.js';
import { foldForWords } from './words.js';

/** What the indexes hold of a book. A change to how one is derived needs a migration. */
export interface BookKeys {
  isbn13: string | null;
  titleKey: string;
  authorKey: string | null;
  languageKey: string | null;
  /** Only the first release reads it, whose imports may run beside this one during an upgrade. */
  matchKey: string;
  words: string;
}

/** The fields that the keys are made from. */
export const KEYED_FIELDS = ['title', 'author', 'language', 'isbn'] as const;

export function keysOf({
  title,
  author,
  language,
  isbn,
}: Pick<Book, (typeof KEYED_FIELDS)[number]>): BookKeys {
  const isbn13 = (isbn && canonicalIsbn(isbn)) || null;
  const plainTitle = fold(title);
  const plainAuthor = fold(author ?? '');
  return {
    isbn13,
    titleKey: keyOfFolded(plainTitle),
    authorKey: author === null ? null : keyOfFolded(plainAuthor),
    languageKey: language === null ? null : textKey(language),
    matchKey: digest(`${plainTitle}\n${plainAuthor}`) + (isbn13 === null ? '-' : '+'),
    words: indexedWords(foldForWords(title, plainTitle), foldForWords(author ?? '', plainAuthor)),
  };
}
