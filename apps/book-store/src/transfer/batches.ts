import { setImmediate } from 'node:timers/promises';
import type { Row } from './rows/row.js';
import { type CheckedRow, toDraft } from './rows/to-draft.js';

// Other writes wait for a batch to be stored, and long descriptions must not fill the memory.
const MAX_ROWS = 500;
const MAX_DESCRIPTION_CHARACTERS = 1_000_000;

/** As many rows as go to the database together. */
export class Batch<Item extends CheckedRow> {
  readonly rows: Item[] = [];
  private characters = 0;

  add(row: Item): 'has-room' | 'is-full' {
    if ('draft' in row) this.characters += row.draft.description?.length ?? 0;
    const hasRoom = this.rows.push(row) < MAX_ROWS && this.characters < MAX_DESCRIPTION_CHARACTERS;
    return hasRoom ? 'has-room' : 'is-full';
  }
}

/** Checks rows and gathers them for the database. Those before a fault are given before it is thrown. */
export async function* inBatches(groups: AsyncIterable<Row[]>): AsyncGenerator<CheckedRow[], void> {
  let batch = new Batch<CheckedRow>();
  try {
    for await (const rows of groups) {
      for (const row of rows) {
        if (batch.add(toDraft(row)) === 'has-room') continue;
        yield batch.rows;
        batch = new Batch();
      }
      // Buffered input resolves without I/O, which would keep probes and reads waiting.
      await setImmediate();
    }
  } catch (fault) {
    yield batch.rows;
    throw fault;
  }
  yield batch.rows;
}
