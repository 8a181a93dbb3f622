import { z } from 'zod';
import { text, wholeNumber } from './fields.js';

const SORTS = [
  'id',
  '-id',
  'title',
  '-title',
  'author',
  '-author',
  'price',
  '-price',
  'relevance',
] as const;

/** `count=true` stops counting here, so that its cost does not grow with the catalogue. */
export const MAX_COUNT = 10_000;

export const bookQuerySchema = z.strictObject({
  q: text(200)
    .optional()
    .describe('Words or their beginnings, to find in title and author; or an ISBN.'),
  author: text(2000).optional().describe('The whole author field, ignoring case and accents.'),
  language: text(100).optional().describe('The language, ignoring case.'),
  isbn: text(40).optional().describe('An ISBN in any form.'),
  sort: z
    .enum(SORTS, `must be one of ${SORTS.join(', ')}`)
    .default('id')
    .describe('A leading minus reverses the order. relevance puts the best matches for q first.'),
  limit: wholeNumber(1, 1000).default(100).describe('Books a page, at most 1000.'),
  count: z
    .enum(['true', 'false'], 'must be true or false')
    .optional()
    .describe('Add the header X-Total-Count.'),
  after: text(4000).optional().describe('Where the last page ended: take it from the Link header.'),
});
/** What a list or a search asks for, once it has been checked. */
export type BookQuery = z.output<typeof bookQuerySchema>;
