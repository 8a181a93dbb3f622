import { patched } from '../../books/book-fields.js';
import { joined } from './claims.js';
import { type KeyedRow, numberOfPlace } from './import-row.js';
import { type Claimed, disagreement, filledPartOf } from './likeness.js';
import type { Entry } from './working-set.js';

const MAX_BOOKS = 20_000;

/**
 * What later rows would add to the books that the import has added. A title alone joins them to a
 * book only if it is the one book that they could mean, and all of them agree. Otherwise the next
 * import of the file might pair rows and books differently, and so change them.
 */
export class Additions {
  /** By the place of the book's own row. Null where there is any doubt. */
  private readonly sums = new Map<number, Claimed | null>();

  /** `books` are all of the row's title and author. */
  note(row: KeyedRow, books: Entry[]): void {
    for (const { values, claim } of books) {
      if (!claim?.isAdded) continue;
      const key = numberOfPlace(claim);
      const sum = this.sums.has(key) ? this.sums.get(key) : { values, claim };
      if (!sum?.claim || (!this.sums.has(key) && this.sums.size >= MAX_BOOKS)) continue;
      const withRow = {
        values: patched(sum.values, filledPartOf(row.draft)),
        claim: joined(sum.claim, row.claim),
      };
      this.sums.set(key, books.length > 1 || disagreement(row, sum) ? null : withRow);
    }
  }

  areWelcomeIn([book, other]: Entry[]): boolean {
    if (!book?.claim?.isAdded || other) return false;
    return Boolean(this.sums.get(numberOfPlace(book.claim)));
  }
}
