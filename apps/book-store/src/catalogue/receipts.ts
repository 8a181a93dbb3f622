import type { ReceiptRow } from '../database/entities.js';
import type { Transaction } from './change-set.js';

const LIFETIME = 24 * 60 * 60 * 1000;

/** The idempotency keys that a batch of writes concerns. They commit with their books. */
export class Receipts {
  private readonly added: ReceiptRow[] = [];

  private constructor(
    private readonly transaction: Transaction,
    private readonly byId: Map<string, ReceiptRow>,
  ) {}

  static async load(transaction: Transaction, ids: string[]): Promise<Receipts> {
    const { query, sql, now } = transaction;
    const rows =
      ids.length > 0 ? await query<ReceiptRow>(sql.liveReceipts, [JSON.stringify(ids), now]) : [];
    return new Receipts(transaction, new Map(rows.map((row) => [row.id, row])));
  }

  withId(id: string): ReceiptRow | undefined {
    return this.byId.get(id);
  }

  add(receipt: Omit<ReceiptRow, 'expires_at'>): void {
    const row = { ...receipt, expires_at: this.transaction.now + LIFETIME };
    this.byId.set(row.id, row);
    this.added.push(row);
  }

  async save(): Promise<void> {
    if (this.added.length === 0) return;
    const { query, sql, now } = this.transaction;
    // This clears more than any batch adds, so the table needs no other upkeep.
    await query(sql.deleteExpiredReceipts, [now]);
    await query(sql.saveReceipts, [JSON.stringify(this.added)]);
  }
}
