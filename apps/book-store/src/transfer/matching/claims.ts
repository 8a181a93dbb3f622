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
  /** A bit for each field that was given a value. The values are the book's. */
  readonly stated: number;
  readonly recordId: number;
  readonly isbn: number;
  readonly identifiers: number;
  readonly others: number;
}

// Fields past the 32nd share a bit, which can only keep more rows apart.
const BITS = new Map(FIELD_NAMES.map((name, place) => [name, 1 << Math.min(place, 31)]));

export function claimOf({ line, item, draft, identity }: AcceptedRow, isbn13: string | null): Claim {
  let stated = 0;
  for (const [name, bit] of BITS) if ((draft[name] ?? null) !== null) stated |= bit;
  return {
    line,
    item,
    isAdded: false,
    stated,
    recordId: identity.id === undefined ? 0 : hashOf(0, identity.id) || 1,
    isbn: draft.isbn ? hashOf(0, isbn13 ?? fold(draft.isbn)) || 1 : 0,
    identifiers: identity.identifiers | 0,
    others: identity.others | 0,
  };
}

export function states({ stated }: Claim, name: FieldName): boolean {
  return (stated & (BITS.get(name) ?? 0)) !== 0;
}

/** The claim of two rows that agree. It keeps the place of the first. */
export function joined(first: Claim, second: Claim): Claim {
  return {
    ...first,
    stated: first.stated | second.stated,
    recordId: first.recordId || second.recordId,
    isbn: first.isbn || second.isbn,
    identifiers: first.identifiers || second.identifiers,
    others: first.others || second.others,
  };
}

const WORDS_A_CLAIM = 8;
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
    const [line = 0, item = 0, isAdded, stated = 0, recordId = 0, isbn = 0, ...rest] = this.slot(
      page,
      bookId,
    );
    if (line === 0) return undefined;
    const [identifiers = 0, others = 0] = rest;
    const place = { line, item: item === -1 ? undefined : item };
    return { ...place, isAdded: isAdded === 1, stated, recordId, isbn, identifiers, others };
  }

  set(bookId: number, claim: Claim): void {
    const key = Math.floor(bookId / IDS_A_PAGE);
    const page = this.pages.get(key) ?? this.pages.size;
    this.pages.set(key, page);
    const { line, item = -1, isAdded, stated, recordId, isbn, identifiers, others } = claim;
    const words = [line, item, Number(isAdded), stated, recordId, isbn, identifiers, others];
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
