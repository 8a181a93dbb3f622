import { z } from 'zod';

const noteSchema = z.object({ line: z.int(), message: z.string() });

export const importReportSchema = z.object({
  read: z.int().describe('The sum of created, updated, unchanged and rejected.'),
  created: z.int(),
  updated: z.int(),
  unchanged: z.int(),
  rejected: z.int(),
  errors: z.array(noteSchema).describe('Why rows were rejected. The list is capped.'),
  warnings: z.array(noteSchema).describe('What was left out of accepted rows. The list is capped.'),
  ignoredColumns: z.array(z.string()),
});
export type ImportReport = z.output<typeof importReportSchema>;

export const exampleReport: ImportReport = {
  read: 3,
  created: 1,
  updated: 0,
  unchanged: 1,
  rejected: 1,
  errors: [{ line: 4, message: 'title is required' }],
  warnings: [],
  ignoredColumns: ['rating'],
};
