import { bookStoreContract } from 'bookend/book-store-api';
import type { Route } from 'bookend/rest-client';

export const { routes } = bookStoreContract;

/** A route of book-store's, with the statuses that passing it on adds to its OpenAPI entry. */
export function relayed<R extends Route>(route: R): R {
  const errors = {
    ...route.errors,
    502: 'book-store failed, or its reply broke the contract.',
    504: 'book-store did not answer in time.',
  };
  return { ...route, errors };
}

/** The same, for a route that can fall back. */
export function read<R extends Route>(route: R): R {
  const replyHeaders = {
    ...route.replyHeaders,
    'X-Served-From': '`fallback` when book-store failed and this is its last good answer.',
    Age: 'How many seconds old a fallback answer is.',
  };
  return { ...relayed(route), replyHeaders };
}
