import { Injectable } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { Problem } from 'bookend/platform';
import { In, Repository } from 'typeorm';
import type { BatchQueue } from '../database/batch-queue.js';
import { Database } from '../database/database.js';
import type { NewEvent } from '../events/outbox.js';
import { BookColumns } from './book-columns.js';
import type { BookValues } from './book-fields.js';
import { noSuchBook } from './book-problems.js';
import { BookEntity } from './book.entity.js';
import type { ReceiptEntity } from './receipt.entity.js';
import { ReceiptRepository } from './receipt.repository.js';
import { type WriteStatements, writeStatements } from './write-statements.js';

export interface BookJson {
  readonly id: number;
  readonly version: number;
  readonly json: string;
}

export interface IsbnHolder {
  readonly holderId: number;
}

export interface NewReceipt {
  readonly receiptId: string;
  readonly requestDigest: string;
  readonly receiptExpiry: number;
}

/** The receipt that is now stored under the key, this create's or an earlier one's, or a refusal. */
type Inserted = Omit<ReceiptEntity, 'id' | 'expiresAt'> | IsbnHolder;

interface Insert {
  readonly book: BookValues;
  readonly receipt: NewReceipt;
  readonly event: NewEvent;
}

/**
 * Stores books. Ids come from the database's generator, uniqueness from its indexes, and safe
 * changes from a check of the version, so no write takes a lock of its own.
 *
 * Look-ups and inserts are hand-written SQL, which the requests that wait together share. Against
 * TypeORM's `findOneBy` and `save`, that is most of the ratios in docs/performance.md. Updates and
 * deletes are hand-written so that their events need no transaction around them.
 */
@Injectable()
export class BookRepository {
  private readonly lookUps: BatchQueue<number, BookJson>;
  private readonly inserts: BatchQueue<Insert, Inserted>;
  private readonly lookUpSql: string;
  private readonly writes: WriteStatements;

  constructor(
    @InjectRepository(BookEntity) private readonly books: Repository<BookEntity>,
    private readonly receipts: ReceiptRepository,
    private readonly columns: BookColumns,
    private readonly database: Database,
  ) {
    const { parallel } = database.engine;
    this.lookUps = database.queue({ run: (ids) => this.lookUp(ids), batchSize: 500, parallel: 1 });
    this.inserts = database.queue({
      run: (all) => this.insertAll(all),
      batchSize: 250,
      parallel: parallel.inserts,
    });
    const { sqliteJson, selection } = columns.shown;
    this.lookUpSql = `SELECT version, ${sqliteJson ? `id, ${sqliteJson} AS json` : selection}
      FROM book WHERE ${database.engine.among('id', '$1')}`;
    this.writes = writeStatements(database.engine, columns.written);
  }

  find(id: number): Promise<BookEntity | null> {
    return this.books.findOneBy({ id });
  }

  /** Rejects with a 404 if there is no such book. */
  getAsJson(id: number): Promise<BookJson> {
    return this.lookUps.add(id);
  }

  async count(): Promise<number> {
    const counted = await this.books
      .createQueryBuilder()
      .select('count(*)', 'books')
      .getRawOne<{ books: number }>();
    return counted?.books ?? 0;
  }

  /** Stores the book, its receipt and its event, or none of them. */
  insert(book: BookValues, receipt: NewReceipt, event: NewEvent): Promise<Inserted> {
    return this.inserts.add({ book, receipt, event });
  }

  /** False, with no event, if the book is no longer as it was read. */
  async update(
    { id, version }: BookEntity,
    values: BookValues,
    event: NewEvent,
  ): Promise<boolean | IsbnHolder> {
    const row = JSON.stringify(this.columns.written.toRow(values));
    try {
      const parameters = [id, version, JSON.stringify([event]), row];
      return (await this.database.query(this.writes.update, parameters)).length === 1;
    } catch (error) {
      if (!this.isIsbnClash(error)) throw error;
      return (await this.holdersOf([values])).get(values.isbn13) ?? false;
    }
  }

  /** False, with no event, if the book is no longer as it was read. */
  async delete({ id, version }: BookEntity, event: NewEvent): Promise<boolean> {
    const parameters = [id, version, JSON.stringify([event])];
    const deleted = await this.database.query(this.writes.delete, parameters, {
      mayUseReserve: true,
    });
    return deleted.length === 1;
  }

  isIsbnClash(error: unknown): boolean {
    return this.database.isDuplicate(error) && (error as Error).message.includes('isbn13');
  }

  /**
   * A restore, or an insert by hand, can leave PostgreSQL's generator behind the books. If that is
   * what `error` shows, this moves it past them and gives true. SQLite's is never behind.
   */
  async mendIdClash(error: unknown): Promise<boolean> {
    if (!this.database.isDuplicate(error) || !(error as Error).message.includes('book_pkey'))
      return false;
    // Ids near 2^53 are left alone, since those after them would not be exact in JSON.
    await this.database.query(`SELECT setval('book_id_seq', max(id)) FROM book WHERE id < ${2 ** 52}
      HAVING max(id) > (SELECT last_value FROM book_id_seq)`);
    return true;
  }

  private async lookUp(ids: number[]): Promise<(BookJson | Error)[]> {
    const { shown } = this.columns;
    const rows = await this.database.query<BookJson>(this.lookUpSql, [
      this.database.engine.listOf(ids),
    ]);
    const byId = new Map<number, BookJson>();
    for (const row of rows) {
      if (shown.sqliteJson) byId.set(row.id, row);
      else {
        const { version, ...book } = row;
        byId.set(row.id, { id: row.id, version, json: JSON.stringify(shown.fromRow(book)) });
      }
    }
    return ids.map((id) => byId.get(id) ?? noSuchBook(id));
  }

  /** Tries first, and asks why only if that fails, so an ordinary create is one round trip. */
  private async insertAll(batch: Insert[]): Promise<(Inserted | Error)[]> {
    if (batch.length === 0) return [];
    try {
      return await this.database.untilWon(() =>
        this.insertTogether(batch).catch((error: unknown) => this.recover(batch, error)),
      );
    } catch (error) {
      return batch.map(() => error as Error);
    }
  }

  private async insertTogether(batch: Insert[]): Promise<Inserted[]> {
    const books = JSON.stringify(batch.map(({ book }) => this.columns.written.toRow(book)));
    const receipts = JSON.stringify(batch.map(({ receipt }) => receipt));
    const events = JSON.stringify(batch.map(({ event }) => event));
    const rows = await this.database.query<{ id: number }>(
      this.writes.insert,
      [books, receipts, events],
      {
        repeatable: true,
      },
    );
    // The generator numbered them in the order given.
    const ids = rows.map(({ id }) => id).sort((a, b) => a - b);
    return batch.map(({ book, receipt }, place) => ({
      requestDigest: receipt.requestDigest,
      bookId: ids[place] as number,
      bookVersion: book.version,
    }));
  }

  /** Answers a batch whose statement failed. Undefined means that it is worth sending again. */
  private async recover(
    batch: Insert[],
    error: unknown,
  ): Promise<(Inserted | Error)[] | undefined> {
    if (error instanceof Problem && error.getStatus() >= 500) throw error;
    if (await this.mendIdClash(error)) return undefined;
    if (this.database.isDuplicate(error)) {
      // In this order: a book that commits in between must be seen as a repeat, not as a rival.
      const holders = await this.holdersOf(batch.map(({ book }) => book));
      const live = await this.receipts.findLive(batch.map(({ receipt }) => receipt.receiptId));
      const known = batch.map(
        ({ book, receipt }) => live.get(receipt.receiptId) ?? holders.get(book.isbn13),
      );
      if (known.some(Boolean)) {
        const others = await this.insertAll(batch.filter((_, place) => !known[place]));
        return known.map((outcome) => outcome ?? (others.shift() as Inserted | Error));
      }
      // What was in the way has gone.
      if (batch.length === 1 && /isbn13|receipt/.test((error as Error).message)) return undefined;
    }
    if (batch.length === 1) throw error;
    // Two of them clash with each other, or the database refuses one: narrow it down.
    const half = Math.ceil(batch.length / 2);
    return [
      ...(await this.insertAll(batch.slice(0, half))),
      ...(await this.insertAll(batch.slice(half))),
    ];
  }

  private async holdersOf(books: BookValues[]): Promise<Map<string | null, IsbnHolder>> {
    const isbn13 = In(books.flatMap((book) => book.isbn13 ?? []));
    const holders = await this.books.find({
      select: { id: true, isbn13: true },
      where: { isbn13 },
    });
    return new Map(holders.map((holder) => [holder.isbn13, { holderId: holder.id }]));
  }
}
