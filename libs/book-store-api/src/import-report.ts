import { z } from 'zod';

const noteSchema = z.object({ line: z.int(), message: z.string() });

const updateSchema = noteSchema.extend({
  book: z.int().nullable().describe('Null for a book that this same import added.'),
  fields: z.array(z.string()).describe('Those that changed.'),
});

export const importReportSchema = z.object({
  read: z.int().describe('The sum of created, updated, unchanged and rejected.'),
  created: z.int(),
  updated: z.int(),
  unchanged: z.int(),
  rejected: z.int(),
  errors: z.array(noteSchema).describe('Why rows were rejected. The list is capped.'),
  warnings: z.array(noteSchema).describe('What to check in accepted rows. The list is capped.'),
  // Optional, so that a client can read the report of an older book-store.
  updates: z.array(updateSchema).optional().describe('What changed. The list is capped.'),
  ignoredColumns: z.array(z.string()),
});
/** What an import did with the rows of its file, or in a dry run would do. */
export type ImportReport = z.output<typeof importReportSchema>;

export const exampleReport: ImportReport = {
  read: 4,
  created: 1,
  updated: 1,
  unchanged: 1,
  rejected: 1,
  errors: [{ line: 4, message: 'title is required' }],
  warnings: [],
  updates: [{ line: 3, book: 7, fields: ['price'], message: 'book 7: price from 9.99 to 12' }],
  ignoredColumns: ['rating'],
};
