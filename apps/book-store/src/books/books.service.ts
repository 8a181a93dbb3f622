import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import type { Book, BookDraft, BookPatch, BookQuery } from 'bookend/book-store-api';
import { Gauge } from 'bookend/metrics';
import { DatabaseSpan } from '../database/database-span.js';
import { Database } from '../database/database.js';
import type { Turns } from '../database/turns.js';
import { Outbox } from '../events/outbox.js';
import { BookFinder, type Page } from '../search/book-finder.js';
import { digest } from '../search/text-keys.js';
import { digestOf, fieldsOf, nextVersion, patched, valuesOf } from './book-fields.js';
import { bookChanged, bookInUse, isbnTaken, keyReused, noSuchBook } from './book-problems.js';
import type { BookEntity } from './book.entity.js';
import { type BookJson, BookRepository } from './book.repository.js';

const KEY_LIFETIME = 24 * 60 * 60 * 1000;
const OWN_KEY_LIFETIME = 10 * 60 * 1000;

export interface WrittenBook {
  readonly book: Book;
  readonly version: number;
}

/** Whether a write may go ahead on this version of the book. */
export type Precondition = (version: number) => boolean;

/** The rules of the catalogue. It knows nothing of HTTP's headers, and writes no SQL. */
@Injectable()
export class BooksService {
  private readonly changes: Turns;

  constructor(
    private readonly books: BookRepository,
    private readonly finder: BookFinder,
    private readonly outbox: Outbox,
    private readonly database: Database,
  ) {
    this.changes = database.turns(database.engine.parallel.changes);
  }

  @DatabaseSpan('SELECT', 'book')
  list(query: BookQuery): Promise<Page> {
    return this.finder.find(query);
  }

  @DatabaseSpan('SELECT', 'book')
  get(id: number): Promise<BookJson> {
    return this.books.getAsJson(id);
  }

  /** A repeat with the same `idempotencyKey` gets the first answer again. */
  @DatabaseSpan('INSERT', 'book')
  async create(draft: BookDraft, idempotencyKey?: string): Promise<WrittenBook> {
    const now = this.database.clock.now();
    const fields = fieldsOf(draft);
    const requestDigest = digestOf(fields);
    // A create without a key gets one, so that it too can be sent again if its connection is lost.
    const [receiptId, lifetime] =
      idempotencyKey === undefined
        ? [randomUUID(), OWN_KEY_LIFETIME]
        : [digest(idempotencyKey), KEY_LIFETIME];
    const version = nextVersion(now);
    const outcome = await this.books.insert(
      valuesOf(fields, version),
      { receiptId, requestDigest, receiptExpiry: Math.floor(now + lifetime) },
      this.outbox.event('bookend.book.created', fields, version),
    );
    if ('holderId' in outcome) throw isbnTaken(outcome.holderId);
    if (outcome.requestDigest !== requestDigest) throw keyReused();
    return { book: { id: outcome.bookId, ...fields }, version: outcome.bookVersion };
  }

  /** Sets the fields that `patch` defines. */
  @DatabaseSpan('UPDATE', 'book')
  update(id: number, patch: BookPatch, precondition: Precondition): Promise<WrittenBook> {
    return this.change(id, precondition, async (stored) => {
      const fields = patched(stored, patch);
      const version = nextVersion(this.database.clock.now(), stored.version);
      const event = this.outbox.event('bookend.book.updated', fields, version);
      const outcome = await this.books.update(stored, valuesOf(fields, version), event);
      if (typeof outcome === 'object') throw isbnTaken(outcome.holderId);
      return outcome ? { book: { id, ...fields }, version } : undefined;
    });
  }

  @DatabaseSpan('DELETE', 'book')
  async remove(id: number, precondition: Precondition): Promise<void> {
    await this.change(id, precondition, async (stored) => {
      const version = nextVersion(this.database.clock.now(), stored.version);
      const event = this.outbox.event('bookend.book.deleted', {}, version);
      return (await this.books.delete(stored, event)) || undefined;
    }).catch((error: unknown) => {
      throw this.database.isBrokenReference(error) ? bookInUse(id) : error;
    });
  }

  @Gauge({ name: 'books-in-store', absolute: true, description: 'Books in the catalogue.' })
  count(): Promise<number> {
    return this.books.count();
  }

  /**
   * Reads the book, then writes it. If another replica came in between, `write` gives undefined,
   * and both steps are repeated. Within this replica, changes to one book take turns instead.
   */
  private change<Result>(
    id: number,
    precondition: Precondition,
    write: (stored: BookEntity) => Promise<Result | undefined>,
  ): Promise<Result> {
    const attempt = async (): Promise<Result | undefined> => {
      const stored = await this.books.find(id);
      if (!stored) throw noSuchBook(id);
      if (!precondition(stored.version)) throw bookChanged(id);
      return write(stored);
    };
    return this.changes.run(() => this.database.untilWon(attempt), id);
  }
}
