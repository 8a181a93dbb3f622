import { setImmediate } from 'node:timers/promises';
import type { Row } from './rows/row.js';
import { type CheckedRow, toDraft } from './rows/to-draft.js';

// Other writes wait for a batch to be stored, and long descriptions must not fill the memory.
const MAX_ROWS = 500;
const MAX_DESCRIPTION_CHARACTERS = 1_000_000;

export interface Batch {
  readonly rows: CheckedRow[];
  /** Whether the file has an id column, by its first row that has columns. */
  hasId?: boolean;
}

/** Checks rows and gathers them for the database. Those before a fault are given before it is thrown. */
export async function* inBatches(groups: AsyncIterable<Row[]>): AsyncGenerator<Batch, void> {
  let batch: Batch = { rows: [] };
  let characters = 0;
  try {
    for await (const rows of groups) {
      for (const row of rows) {
        if ('columns' in row) batch.hasId ??= row.columns.id !== undefined;
        let checked = toDraft(row);
        if ('draft' in checked && checked.draft.title === undefined)
          checked = { line: row.line, item: row.item, error: 'title is required' };
        if ('draft' in checked) characters += checked.draft.description?.length ?? 0;
        if (batch.rows.push(checked) < MAX_ROWS && characters < MAX_DESCRIPTION_CHARACTERS)
          continue;
        yield batch;
        batch = { rows: [] };
        characters = 0;
      }
      // Buffered input resolves without I/O, which would keep probes and reads waiting.
      await setImmediate();
    }
  } catch (fault) {
    yield batch;
    throw fault;
  }
  yield batch;
}
