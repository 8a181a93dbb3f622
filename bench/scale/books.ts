import type { Book } from 'bookend/book-store-api';
import { generatedBook } from '../support/generated-books.js';

export const NEEDLE_WORD = 'Zephyrine';
const NEEDLES = 20;

/** The books that have the rare word: as many at every size, spread over the whole catalogue. */
export function needleIds(size: number): number[] {
  return Array.from({ length: NEEDLES }, (_, place) => (place + 1) * Math.floor(size / NEEDLES));
}

export function bookAt(id: number, size: number): Book {
  const book = generatedBook(id);
  const gap = Math.floor(size / NEEDLES);
  const isNeedle = id % gap === 0 && id / gap <= NEEDLES;
  return isNeedle ? { ...book, title: `${book.title} ${NEEDLE_WORD}` } : book;
}

/** As the export writes it, but for the id. No generated text needs quotes. */
export function csvLine(book: Book): string {
  const { title, description, isbn, publisher, language, author, price, pages } = book;
  return `${[title, description, isbn, publisher, language, author, price, pages].join()}\r\n`;
}

export const CSV_HEADER = 'title,description,isbn,publisher,language,author,price,pages\r\n';

/** The text of every book, a thousand at a time. */
export function* linesOf(size: number, line: (book: Book) => string): Generator<string> {
  for (let first = 1; first <= size; first += 1000) {
    const length = Math.min(1000, size - first + 1);
    yield Array.from({ length }, (_, place) => line(bookAt(first + place, size))).join('');
  }
}
