import { z } from 'zod';

const columnChoice = z.string().max(300);

export const importQuerySchema = z.strictObject({
  dryRun: z
    .enum(['true', 'false'], 'must be true or false')
    .optional()
    .describe('Report what would happen, and change nothing.'),
  match: z
    .enum(['id'], 'must be id')
    .optional()
    .describe("Let the file's id column decide which book a row is."),
  column: z
    .union([columnChoice, z.array(columnChoice).max(50)])
    .optional()
    .describe('Read a field from a column of another name, as in author:Creator. May be repeated.'),
});
/** The options of an import, once they have been checked. */
export type ImportQuery = z.output<typeof importQuerySchema>;
