import { Injectable } from '@nestjs/common';
import type { Book, BookDraft, BookPatch } from 'bookend/book-store-api';
import { Problem } from 'bookend/platform';
import type { BatchQueue } from '../database/batch-queue.js';
import { DatabaseSpan } from '../database/database-span.js';
import { Database } from '../database/database.js';
import type { BookRow } from '../database/entities.js';
import { bookChanged, isbnTaken, keyReused, noSuchBook } from './book-problems.js';
import { fieldsOf, isbn13Of, patched, toBook, toNewRow } from './book-row.js';
import { ChangeSet } from './change-set.js';
import { Receipts } from './receipts.js';
import { Statements } from './statements.js';
import { digest } from './text-keys.js';

export interface WrittenBook {
  readonly book: Book;
  readonly version: number;
}

/** Whether a write may go ahead on this version of the book. */
export type Precondition = (version: number) => boolean;

/** Names the rows that it needs, so that one query can load them for a whole batch. */
interface Write {
  readonly id?: number;
  readonly isbn13?: string;
  readonly receiptId?: string;
  /** Set where the write does nothing but add this book. */
  readonly newRow?: BookRow;
  /** Refuses by throwing a `Problem`, before it has changed anything. */
  apply(changes: ChangeSet, receipts: Receipts): WrittenBook;
}

/** Writes that wait together share a commit, and are answered only after it. */
@Injectable()
export class BookWriter {
  private readonly queue: BatchQueue<Write, WrittenBook>;

  constructor(
    private readonly database: Database,
    private readonly sql: Statements,
  ) {
    this.queue = database.queue({ run: (all) => this.commit(all), batchSize: 250, parallel: 1 });
  }

  /** A repeat with the same `idempotencyKey` gets the first answer again. */
  @DatabaseSpan('INSERT')
  create(draft: BookDraft, idempotencyKey?: string): Promise<WrittenBook> {
    const fields = fieldsOf(draft);
    const newRow = toNewRow(fields);
    const isbn13 = newRow.isbn13 ?? undefined;
    const add = (changes: ChangeSet): WrittenBook => {
      requireFree(changes, isbn13);
      return written(changes.add(newRow));
    };
    if (idempotencyKey === undefined) return this.queue.add({ isbn13, newRow, apply: add });

    const receiptId = digest(idempotencyKey);
    const request_digest = digest(JSON.stringify(fields));
    const apply: Write['apply'] = (changes, receipts) => {
      const receipt = receipts.withId(receiptId);
      if (receipt) {
        if (receipt.request_digest !== request_digest) throw keyReused();
        return { book: { id: receipt.book_id, ...fields }, version: receipt.book_version };
      }
      const { book, version } = add(changes);
      receipts.add({ id: receiptId, request_digest, book_id: book.id, book_version: version });
      return { book, version };
    };
    return this.queue.add({ isbn13, receiptId, apply });
  }

  /** Sets the fields that `patch` defines. */
  @DatabaseSpan('UPDATE')
  update(id: number, patch: BookPatch, precondition: Precondition): Promise<WrittenBook> {
    const isbn13 = isbn13Of(patch);
    const apply: Write['apply'] = (changes) => {
      const row = requireBook(changes, id, precondition);
      if (isbn13 !== row.isbn13) requireFree(changes, isbn13);
      return written(changes.replace(row, patched(toBook(row), patch)));
    };
    return this.queue.add({ id, isbn13, apply });
  }

  @DatabaseSpan('DELETE')
  async remove(id: number, precondition: Precondition): Promise<void> {
    const apply: Write['apply'] = (changes) => {
      const row = requireBook(changes, id, precondition);
      changes.remove(row);
      return written(row);
    };
    await this.queue.add({ id, apply });
  }

  private async commit(writes: Write[]): Promise<(WrittenBook | Error)[]> {
    try {
      return (await this.append(writes)) ?? (await this.commitTogether(writes));
    } catch (error) {
      if (error instanceof Problem || writes.length === 1) return writes.map(() => error as Error);
      // The database refused one of them, and rolled back all: find out which.
      return (await Promise.all(writes.map((write) => this.commit([write])))).flat();
    }
  }

  private async append(writes: Write[]): Promise<WrittenBook[] | undefined> {
    const rows = writes.flatMap(({ newRow }) => newRow ?? []);
    if (rows.length < writes.length) return undefined;
    const now = this.now();
    for (const row of rows) row.version = now;
    const firstId = await this.database.append(rows);
    if (firstId === undefined) return undefined;
    return rows.map((row, place) => written(Object.assign(row, { id: firstId + place })));
  }

  private commitTogether(writes: Write[]): Promise<(WrittenBook | Problem)[]> {
    const ids = writes.flatMap(({ id }) => id ?? []);
    const isbns = writes.flatMap(({ isbn13 }) => isbn13 ?? []);
    const receiptIds = writes.flatMap(({ receiptId }) => receiptId ?? []);
    return this.database.write(async (query) => {
      const transaction = { query, sql: this.sql, now: this.now() };
      const changes = await ChangeSet.load(transaction, ids, isbns);
      const receipts = await Receipts.load(transaction, receiptIds);
      const results = writes.map((write) => {
        try {
          return write.apply(changes, receipts);
        } catch (error) {
          if (error instanceof Problem) return error;
          throw error;
        }
      });
      await changes.save();
      await receipts.save();
      return results;
    });
  }

  private now(): number {
    return Math.floor(this.database.clock.now());
  }
}

function requireBook(changes: ChangeSet, id: number, precondition: Precondition): BookRow {
  const row = changes.withId(id);
  if (!row) throw noSuchBook(id);
  if (!precondition(row.version)) throw bookChanged(id);
  return row;
}

function requireFree(changes: ChangeSet, isbn13: string | undefined): void {
  const holder = changes.withIsbn(isbn13);
  if (holder) throw isbnTaken(holder.id);
}

function written(row: BookRow): WrittenBook {
  return { book: toBook(row), version: row.version };
}
