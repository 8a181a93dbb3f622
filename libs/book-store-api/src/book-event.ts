import { z } from 'zod';
import { bookId, bookSchema } from './book.js';

const cloudEvent = z.object({
  specversion: z.literal('1.0'),
  /** Unique together with `source`, so a consumer can drop repeats. */
  id: z.string(),
  source: z.string(),
  time: z.string(),
  traceparent: z.string().optional(),
});

const aboutOneBook = cloudEvent.extend({
  /** The book's id. */
  subject: z.string(),
  /** The book's version, padded with zeros so that it sorts as text. */
  sequence: z.string(),
});

/** What book-store tells of each change, as CloudEvents 1.0, on its feed and through a broker. */
export const bookEventSchema = z.discriminatedUnion('type', [
  aboutOneBook.extend({ type: z.literal('bookend.book.created'), data: bookSchema }),
  aboutOneBook.extend({ type: z.literal('bookend.book.updated'), data: bookSchema }),
  aboutOneBook.extend({ type: z.literal('bookend.book.deleted'), data: z.object({ id: bookId }) }),
  cloudEvent.extend({
    type: z.literal('bookend.books.imported'),
    data: z.object({ created: z.array(bookId), updated: z.array(bookId) }),
  }),
  cloudEvent.extend({
    type: z.literal('bookend.feed.reset'),
    data: z.object({ reason: z.string() }),
  }),
]);

/** One change to the catalogue, or the news that a reader must load all of it again. */
export type BookEvent = z.infer<typeof bookEventSchema>;

/** @internal The feed's id for a reader whose position could not be had. A reset follows it. */
export const NO_POSITION = 'none';
