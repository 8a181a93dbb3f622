import { Injectable } from '@nestjs/common';
import { type Check, type CheckResult, down, up, Wellness } from 'bookend/health';
import { HttpStatusError } from 'bookend/rest-client';
import { BookStore, BookStoreProbes } from './book-store.js';

// Less than health allows a check, so that a hung book-store is still reported in these words.
const PATIENCE = 2000;

/** Not a readiness check, since the client can serve fallbacks while book-store is away. */
@Injectable()
@Wellness('bookservice')
export class BookServiceCheck implements Check {
  constructor(
    private readonly store: BookStore,
    private readonly probes: BookStoreProbes,
  ) {}

  async check(): Promise<CheckResult> {
    try {
      await this.probe(AbortSignal.timeout(PATIENCE));
      return up({ service: 'available' });
    } catch {
      return down({ service: 'not available' });
    }
  }

  private async probe(signal: AbortSignal): Promise<void> {
    try {
      await this.probes.ready({}, { signal });
    } catch (error) {
      if (!(error instanceof HttpStatusError && error.status === 404)) throw error;
      // Its probes are on a management port that we were not told of, so only a real read can tell.
      await this.store.probeBooks({ query: { limit: 1 } }, { signal });
    }
  }
}
