import type { Book } from 'bookend/book-store-api';
import { stringify } from 'csv-stringify/sync';
import { BOOK_PROPERTIES } from '../books/book-fields.js';
import { guard } from './rows/text-guard.js';

interface ExportFormat {
  readonly contentType: string;
  readonly opening: string;
  readonly write: (books: readonly Book[]) => string;
  /** Between two batches. */
  readonly separator: string;
  readonly closing: string;
}

export const EXPORT_FORMATS: Record<'csv' | 'json', ExportFormat> = {
  csv: {
    contentType: 'text/csv; charset=utf-8',
    // Without the byte-order mark, Excel reads the file in the system's code page.
    opening: `\uFEFF${BOOK_PROPERTIES.join(',')}\r\n`,
    write: (books) =>
      stringify(books.map(csvCells), {
        cast: { boolean: String },
        record_delimiter: '\r\n',
        // Where Excel splits at semicolons or tabs, what follows one must not start a cell.
        quoted_match: /[;\t\r\n]/,
      }),
    separator: '',
    closing: '',
  },
  json: {
    contentType: 'application/json; charset=utf-8',
    opening: '[',
    write: (books) => books.map((book) => `\n${JSON.stringify(book, BOOK_PROPERTIES)}`).join(','),
    separator: ',',
    closing: '\n]\n',
  },
};

/** The file, a batch of books at a time. Nothing is given before the first batch has been read. */
export async function* writeBooks(
  batches: AsyncIterable<Book[]>,
  { opening, write, separator, closing }: ExportFormat,
): AsyncGenerator<string, void> {
  let isOpen = false;
  for await (const books of batches) {
    if (books.length === 0) continue;
    yield (isOpen ? separator : opening) + write(books);
    isOpen = true;
  }
  yield (isOpen ? '' : opening) + closing;
}

function csvCells(book: Book): Book[keyof Book][] {
  return BOOK_PROPERTIES.map((column) => {
    const value = book[column];
    return typeof value === 'string' ? guard(value, column === 'isbn') : value;
  });
}
