import type { Contract } from 'bookend/rest-client';
import { z } from 'zod';
import { bookQuerySchema, MAX_COUNT } from './book-query.js';
import {
  bookDraftSchema,
  bookId,
  bookPatchSchema,
  bookSchema,
  exampleBook,
  exampleDraft,
} from './book.js';
import { text } from './fields.js';
import { importQuerySchema } from './import-query.js';
import { exampleReport, importReportSchema } from './import-report.js';

const params = z.object({ id: bookId.meta({ example: 1 }) });
const book = bookSchema.meta({ id: 'Book', example: exampleBook });
const draft = bookDraftSchema.meta({ id: 'BookDraft', example: exampleDraft });
const ifMatch = z.object({
  'if-match': z.string().optional().describe('Go ahead only if the book still has this ETag.'),
});

const ETag = 'Names this version of the book, for If-Match and If-None-Match.';
const missing = { 404: 'There is no book with this id.' };
const changed = { 412: 'The book has changed since the ETag in If-Match.' };
const duplicate = { 409: 'Another book has this ISBN.' };
const needsAdmin = { 401: 'There is no valid token.', 403: 'The caller lacks the role ADMIN.' };
const unavailable = { 503: 'The catalogue cannot be reached for now; see Retry-After.' };
const XLSX = 'application/vnd.openxmlformats-officedocument.spreadsheetml.sheet';

/** book-store's HTTP API, for its controllers, its clients and its OpenAPI document. */
export const bookStoreContract = {
  key: 'book-store',
  routes: {
    list: {
      method: 'GET',
      path: '/books',
      summary: 'List or search books, a page at a time',
      query: bookQuerySchema,
      status: 200,
      reply: z.array(book).meta({ example: [exampleBook] }),
      replyHeaders: {
        Link: 'The next page, as rel="next". The last page has none.',
        'X-Total-Count': `With count=true, the books on all pages. ${MAX_COUNT} means that many or more.`,
      },
      errors: unavailable,
    },
    get: {
      method: 'GET',
      path: '/books/{id}',
      summary: 'Read a book',
      params,
      headers: z.object({
        'if-none-match': z.string().optional().describe('Answer 304 if the book has this ETag.'),
      }),
      status: 200,
      reply: book,
      replyHeaders: { ETag },
      errors: { 304: 'The book still has the ETag in If-None-Match.', ...missing, ...unavailable },
    },
    create: {
      method: 'POST',
      path: '/books',
      summary: 'Add a book',
      headers: z.object({
        'idempotency-key': text(255)
          .min(1, 'must not be empty')
          .optional()
          .describe('Repeating the request with the same key adds no second book.'),
      }),
      body: draft,
      status: 201,
      reply: book,
      replyHeaders: { Location: 'Where the new book is.', ETag },
      errors: {
        ...needsAdmin,
        ...duplicate,
        422: 'The Idempotency-Key was used before, for a different book.',
        ...unavailable,
      },
    },
    replace: {
      method: 'PUT',
      path: '/books/{id}',
      summary: 'Replace a book; fields left out are cleared',
      params,
      headers: ifMatch,
      body: draft,
      status: 200,
      reply: book,
      replyHeaders: { ETag },
      errors: { ...needsAdmin, ...missing, ...duplicate, ...changed, ...unavailable },
    },
    patch: {
      method: 'PATCH',
      path: '/books/{id}',
      summary: 'Change some fields of a book; null clears one',
      params,
      headers: ifMatch,
      body: bookPatchSchema.meta({ id: 'BookPatch', example: { price: 7.5 } }),
      status: 200,
      reply: book,
      replyHeaders: { ETag },
      errors: { ...needsAdmin, ...missing, ...duplicate, ...changed, ...unavailable },
    },
    remove: {
      method: 'DELETE',
      path: '/books/{id}',
      summary: 'Delete a book',
      params,
      headers: ifMatch,
      status: 204,
      errors: { ...needsAdmin, ...missing, ...changed, ...unavailable },
    },
    importBooks: {
      method: 'POST',
      path: '/books/import',
      summary: 'Add or update books from a file',
      description: 'CSV, TSV, JSON, JSON Lines or xlsx, told apart by content.',
      query: importQuerySchema,
      upload: ['text/csv', 'application/json', 'application/x-ndjson', XLSX],
      status: 200,
      reply: importReportSchema.meta({ id: 'ImportReport', example: exampleReport }),
      errors: { ...needsAdmin, 413: 'The file is past a size limit.', ...unavailable },
    },
    exportBooks: {
      method: 'GET',
      path: '/books/export',
      summary: 'Download every book',
      query: z.strictObject({ format: z.enum(['csv', 'json'], 'must be csv or json').optional() }),
      status: 200,
      download: ['text/csv', 'application/json'],
      errors: unavailable,
    },
    events: {
      method: 'GET',
      path: '/books/events',
      summary: 'Follow every change, as server-sent events',
      description:
        'Each message is a CloudEvent in JSON. After bookend.feed.reset, load the books again.',
      query: z.strictObject({
        lastEventId: z
          .string()
          .optional()
          .describe('Resume after this id. For a new EventSource, which cannot set the header.'),
      }),
      headers: z.object({
        'last-event-id': z
          .string()
          .optional()
          .describe('Resume after this id. It wins over the query.'),
      }),
      status: 200,
      download: ['text/event-stream'],
      errors: { 503: 'The feed has as many readers as it may; see Retry-After.' },
    },
  },
} as const satisfies Contract;

/** The contract's routes by name, for types such as `InputOf<BookRoutes['get']>`. */
export type BookRoutes = typeof bookStoreContract.routes;
