import { z } from 'zod';
import { price, text, wholeNumber, withoutDefaults } from './fields.js';

/** Checks a book as a read gives it. */
export const bookSchema = z.object({
  id: z.int(),
  title: z.string(),
  description: z.string().nullable(),
  isbn: z.string().nullable(),
  publisher: z.string().nullable(),
  language: z.string().nullable(),
  author: z.string().nullable(),
  price: z.number().nullable(),
  pages: z.int().nullable(),
});
/** A stored book, with null in each field that has no value. */
export type Book = z.output<typeof bookSchema>;

export const bookId = wholeNumber(1, Number.MAX_SAFE_INTEGER);

/** Checks the body of a create or a replace. It refuses unknown fields. */
export const bookDraftSchema = z.strictObject({
  id: bookId.nullish().describe('The store assigns ids. In an update it must match the path.'),
  title: text(1000).regex(/\S/, 'must not be blank'),
  description: text(20_000).nullish(),
  isbn: text(40).nullish().describe('Kept as given. A valid ISBN, in any form, must be unique.'),
  publisher: text(500).nullish(),
  language: text(100).nullish(),
  author: text(2000).nullish(),
  price: price.nullish(),
  pages: wholeNumber(0, 1_000_000).nullish(),
} satisfies { [Field in keyof Book]: z.ZodType<Book[Field] | null | undefined> });
/** A book as it is written. A field left out is undefined; one that is cleared is null. */
export type BookDraft = z.output<typeof bookDraftSchema>;

/** Checks the body of a patch, in which every field is optional and none has a default. */
export const bookPatchSchema = withoutDefaults(bookDraftSchema).partial();
/** The fields to change. One that is left out stays as it is; null clears it. */
export type BookPatch = z.output<typeof bookPatchSchema>;

export const exampleDraft = {
  title: 'Frankenstein',
  description: 'A student gives life to a creature, then abandons it.',
  isbn: '978-0-14-143947-1',
  publisher: 'Penguin Classics',
  language: 'en',
  author: 'Mary Shelley',
  price: 9.99,
  pages: 273,
} satisfies z.input<typeof bookDraftSchema>;

export const exampleBook = { id: 1, ...exampleDraft };
