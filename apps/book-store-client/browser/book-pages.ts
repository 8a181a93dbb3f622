import type { Book } from 'bookend/book-store-api';
import { BOOKS, request } from './api.js';

export interface BookPage {
  readonly books: readonly Book[];
  /** The path of the page after it. */
  readonly next: string | undefined;
  /** For fallback data: when book-store gave it. */
  readonly staleSince: Date | undefined;
}

const PAGE_SIZE = 12;

/** Unless an order is chosen, a search shows its best matches first, and the shelf its newest books. */
export function firstPage(search = '', chosenOrder = ''): string {
  const sort = chosenOrder || (search ? 'relevance' : '-id');
  const query = new URLSearchParams({ sort, limit: String(PAGE_SIZE) });
  if (search) query.set('q', search);
  return `${BOOKS}?${query.toString()}`;
}

export async function readPage(path: string): Promise<BookPage> {
  const { body, headers } = await request<Book[]>(path);
  const isFallback = headers.get('x-served-from') === 'fallback';
  return {
    books: body,
    next: /<([^>]+)>; rel="next"/.exec(headers.get('link') ?? '')?.[1],
    staleSince: isFallback ? new Date(Date.now() - 1000 * Number(headers.get('age'))) : undefined,
  };
}
