import type { Book, BookQuery } from 'bookend/book-store-api';
import { z } from 'zod';
import { inCents } from '../books/book.entity.js';
import { textKey } from './text-keys.js';

export type SortKey = string | number | null;

export interface SortOrder {
  /** Books are ordered by this, then by id. Undefined for the order of ids alone. */
  readonly column?: string;
  readonly nullable: boolean;
  /** The value of `column` for a book. Relevance has no column, and goes by the book's `rank`. */
  keyOf(book: Book, rank: number): SortKey;
  readonly keySchema: z.ZodType<SortKey>;
}

const storableText = z.string().regex(/^[^\0\p{Surrogate}]*$/u);

const ORDERS = {
  id: { nullable: false, keyOf: () => null, keySchema: z.null() },
  relevance: { nullable: false, keyOf: (_, rank) => rank, keySchema: z.int32().nonnegative() },
  title: {
    column: 'title_key',
    nullable: false,
    keyOf: ({ title }) => textKey(title),
    keySchema: storableText,
  },
  author: {
    column: 'author_key',
    nullable: true,
    keyOf: ({ author }) => (author === null ? null : textKey(author)),
    keySchema: storableText.nullable(),
  },
  price: {
    column: 'price_cents',
    nullable: true,
    keyOf: ({ price }) => inCents.to(price) as number | null,
    keySchema: z.int32().nullable(),
  },
} satisfies Record<string, SortOrder>;

export function orderOf(sort: BookQuery['sort']): SortOrder {
  return ORDERS[sort.replace('-', '') as keyof typeof ORDERS];
}
