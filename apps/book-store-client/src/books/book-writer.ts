import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import type { Book, BookRoutes, ImportReport } from 'bookend/book-store-api';
import { type CallOptions, isInDoubt, type Reply } from 'bookend/rest-client';
import type { InputOf } from 'bookend/service';
import { BookStore } from '../book-store/book-store.js';
import { isRefusal, toProblem } from '../book-store/to-problem.js';
import type { Target } from '../fallback/change-log.js';
import { FallbackStore, type Outcome } from '../fallback/fallback-store.js';
import { type Answer, answerFrom } from './answer.js';

type Input<Name extends keyof BookRoutes> = InputOf<BookRoutes[Name]>;

/** Writes have no fallback, but each tells the fallback store what it may have outdated. */
@Injectable()
export class BookWriter {
  constructor(
    private readonly store: BookStore,
    private readonly fallbacks: FallbackStore,
  ) {}

  /** With a key, a create is safe to retry. A new book outdates no stored one. */
  create({ headers, body }: Input<'create'>): Promise<Answer<Book>> {
    const key = headers['idempotency-key'] ?? randomUUID();
    return answered(this.store.create({ headers: { 'idempotency-key': key }, body }));
  }

  replace(input: Input<'replace'>): Promise<Answer<Book>> {
    return answered(this.changing(input.params.id, () => this.store.replace(input)));
  }

  patch(input: Input<'patch'>): Promise<Answer<Book>> {
    return answered(this.changing(input.params.id, () => this.store.patch(input)));
  }

  async remove(input: Input<'remove'>): Promise<void> {
    await answered(this.changing(input.params.id, () => this.store.remove(input)));
  }

  importBooks(input: Input<'importBooks'>, options: CallOptions): Promise<Answer<ImportReport>> {
    const send = (): Promise<Reply<ImportReport>> => this.store.importBooks(input, options);
    return answered(input.query.dryRun === 'true' ? send() : this.changing('all', send));
  }

  private async changing<Result>(target: Target, write: () => Promise<Result>): Promise<Result> {
    const end = this.fallbacks.beginWrite(target);
    try {
      const result = await write();
      end('changed');
      return result;
    } catch (error) {
      end(outcomeOf(error, target));
      throw error;
    }
  }
}

function outcomeOf(error: unknown, target: Target): Outcome {
  if (isInDoubt(error)) return 'unknown';
  if (!isRefusal(error) || error.status === 401 || error.status === 403) return 'unchanged';
  // An import may be refused halfway; and a book that is gone has changed, whoever deleted it.
  return target === 'all' || error.status === 404 ? 'changed' : 'unchanged';
}

async function answered<Body>(write: Promise<Reply<Body>>): Promise<Answer<Body>> {
  try {
    return answerFrom(await write);
  } catch (error) {
    throw toProblem(error, 'write');
  }
}
