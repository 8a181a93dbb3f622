import type { Book } from 'bookend/book-store-api';
import { type Load, NEW_ISBN } from './wrk.js';

/** A store that holds the books, and its client. */
export interface System {
  readonly store: string;
  readonly client: string;
  readonly books: readonly Book[];
  readonly authorization: string;
}

export interface Workload {
  readonly name: string;
  loadOn(system: System): Load | Promise<Load>;
}

const PAGE_SIZE = 100;

export function readsById(url: string, books: readonly Book[]): Load {
  const cases = books.map((book) => ({
    path: `/restapi/books/${book.id}`,
    answer: JSON.stringify(book),
  }));
  return { url, cases };
}

/** Every page of the catalogue, at the addresses that the store's own links give. */
export async function pages({ store, books }: System): Promise<Load> {
  const cases = [];
  let path = `/restapi/books?limit=${PAGE_SIZE}`;
  for (let start = 0; start < books.length; start += PAGE_SIZE) {
    cases.push({ path, answer: JSON.stringify(books.slice(start, start + PAGE_SIZE)) });
    const reply = await fetch(store + path);
    await reply.text();
    path = /<(.*)>/.exec(reply.headers.get('link') ?? '')?.[1] ?? '';
  }
  return { url: store, cases };
}

/** Adds the same books again, each with a new ISBN and an Idempotency-Key. */
export function creates({ store, books, authorization }: Omit<System, 'client'>): Load {
  const cases = books.map((book) => {
    const body = JSON.stringify({ ...book, id: undefined, isbn: NEW_ISBN });
    return { path: '/restapi/books', body, answer: body };
  });
  return { url: store, cases, headers: { authorization, 'content-type': 'application/json' } };
}

/** Creates come last, so that the reads are of the catalogue as it was loaded. */
export const WORKLOADS = {
  read: { name: 'Read by id', loadOn: ({ store, books }) => readsById(store, books) },
  page: { name: 'Page of 100', loadOn: pages },
  client: { name: 'Read through the client', loadOn: (on) => readsById(on.client, on.books) },
  create: { name: 'Create', loadOn: creates },
} satisfies Record<string, Workload>;
