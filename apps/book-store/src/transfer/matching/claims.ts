import { FIELD_NAMES } from '../../books/book-fields.js';
import { fold } from '../../search/text-keys.js';
import { hashOf } from '../rows/identity.js';
import type { Place } from '../rows/row.js';
import type { AcceptedRow } from '../rows/to-draft.js';

export type FieldName = (typeof FIELD_NAMES)[number];

/** What the rows that are one book have said of it. Each hash is 0 where they said nothing. */
export interface Claim extends Place {
  /** Whether the import added the book, rather than finding it stored. */
  readonly isAdded: boolean;
  /** A bit for each field that they state. The values are the book's. */
  readonly stated: number;
  /** A bit for each field whose stored value one of them spells just so. */
  readonly settled: number;
  readonly recordId: number;
  readonly isbn: number;
  readonly identifiers: number;
  readonly others: number;
}

// Fields past the 32nd share a bit, which can only keep more rows apart.
const BITS = new Map(FIELD_NAMES.map((name, place) => [name, 1 << Math.min(place, 31)]));

const NO_ISBN = -1;

export function bitsOf(test: (name: FieldName) => boolean): number {
  let bits = 0;
  for (const [name, bit] of BITS) if (test(name)) bits |= bit;
  return bits;
}

export function hasBit(bits: number, name: FieldName): boolean {
  return (bits & (BITS.get(name) ?? 0)) !== 0;
}

/**
 * A blank cell mostly states nothing. But a row with a record id that leaves the author or the
 * ISBN blank says that its book has none, and so does any blank where that id decides.
 */
export function claimOf(row: AcceptedRow, isbn13: string | null, goesById: boolean): Claim {
  const { line, item, draft, identity } = row;
  const isRecord = identity.id !== undefined;
  const states = (name: FieldName): boolean =>
    draft[name] === null
      ? goesById || (isRecord && (name === 'author' || name === 'isbn'))
      : draft[name] !== undefined;
  const stated = bitsOf(states);
  const withoutIsbn = states('isbn') ? NO_ISBN : 0;
  return {
    line,
    item,
    isAdded: false,
    stated,
    settled: stated,
    recordId: identity.id === undefined ? 0 : hashOf(0, identity.id) || 1,
    isbn: draft.isbn ? hashOf(0, isbn13 ?? fold(draft.isbn)) || 1 : withoutIsbn,
    identifiers: identity.identifiers | 0,
    others: identity.others | 0,
  };
}

/** The claim of two rows that agree. It keeps the place of the first. */
export function joined(first: Claim, second: Claim): Claim {
  return {
    ...first,
    stated: first.stated | second.stated,
    settled: first.settled | second.settled,
    recordId: first.recordId || second.recordId,
    isbn: first.isbn || second.isbn,
    identifiers: first.identifiers || second.identifiers,
    others: first.others || second.others,
  };
}

const WORDS_A_CLAIM = 9;
const IDS_A_PAGE = 8;
const PAGES_A_BLOCK = 1024;
const WORDS_A_PAGE = WORDS_A_CLAIM * IDS_A_PAGE;

/** The claim on each book that an import has met, packed so that a million take 40 MB. */
export class Claims {
  /** Neighbouring ids share a page. Pages are numbered in the order of their first use. */
  private readonly pages = new Map<number, number>();
  private readonly blocks: Int32Array[] = [];

  get(bookId: number): Claim | undefined {
    const page = this.pages.get(Math.floor(bookId / IDS_A_PAGE));
    if (page === undefined) return undefined;
    const slot = this.slot(page, bookId);
    const word = (place: number): number => slot[place] as number;
    if (word(0) === 0) return undefined;
    return {
      line: word(0),
      item: word(1) === -1 ? undefined : word(1),
      isAdded: word(2) === 1,
      stated: word(3),
      settled: word(4),
      recordId: word(5),
      isbn: word(6),
      identifiers: word(7),
      others: word(8),
    };
  }

  set(bookId: number, claim: Claim): void {
    const key = Math.floor(bookId / IDS_A_PAGE);
    const page = this.pages.get(key) ?? this.pages.size;
    this.pages.set(key, page);
    const {
      line,
      item = -1,
      isAdded,
      stated,
      settled,
      recordId,
      isbn,
      identifiers,
      others,
    } = claim;
    const words = [line, item, +isAdded, stated, settled, recordId, isbn, identifiers, others];
    this.slot(page, bookId).set(words);
  }

  private slot(page: number, bookId: number): Int32Array {
    const block = (this.blocks[Math.floor(page / PAGES_A_BLOCK)] ??= new Int32Array(
      PAGES_A_BLOCK * WORDS_A_PAGE,
    ));
    const start = (page % PAGES_A_BLOCK) * WORDS_A_PAGE + (bookId % IDS_A_PAGE) * WORDS_A_CLAIM;
    return block.subarray(start, start + WORDS_A_CLAIM);
  }
}
