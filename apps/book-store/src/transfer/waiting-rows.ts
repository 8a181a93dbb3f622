import { SqliteConnection } from '../database/sqlite/sqlite-driver.js';
import { Batch } from './batches.js';
import type { ImportRow } from './matching/import-row.js';
import { Pass } from './matching/pass.js';

const SCHEMA = 'PRAGMA journal_mode = OFF; CREATE TABLE batch (json)';

/** The rows that wait for a later pass, in their order. All but the last batch is kept on disk. */
export class WaitingRows {
  count = 0;
  firstLine?: number;
  /** No earlier pass can decide any of them. */
  firstPass: Pass = Pass.Last;
  private last = new Batch<ImportRow>();
  private file?: SqliteConnection;

  async add(rows: readonly ImportRow[]): Promise<void> {
    this.count += rows.length;
    this.firstLine ??= rows[0]?.line;
    for (const row of rows) {
      this.firstPass = Math.min(this.firstPass, row.waitsFor ?? Pass.Sure) as Pass;
      if (this.last.add(row) === 'has-room') continue;
      this.file ??= await SqliteConnection.open('', SCHEMA);
      await this.file.query('INSERT INTO batch VALUES ($1)', [JSON.stringify(this.last.rows)]);
      this.last = new Batch();
    }
  }

  async *batches(): AsyncGenerator<ImportRow[], void> {
    for (let place = 1; this.file; place++) {
      const sql = 'SELECT json FROM batch WHERE rowid = $1';
      const [batch] = await this.file.query<{ json: string }>(sql, [place]);
      if (!batch) break;
      yield JSON.parse(batch.json) as ImportRow[];
    }
    yield this.last.rows;
  }

  /** Never fails. */
  async close(): Promise<void> {
    await this.file?.close().catch(() => undefined);
    this.file = undefined;
  }
}
