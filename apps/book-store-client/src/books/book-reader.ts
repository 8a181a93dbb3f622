import { Injectable, Logger } from '@nestjs/common';
import type { Book, BookQuery, BookRoutes } from 'bookend/book-store-api';
import { type Guard, GuardFactory } from 'bookend/fault-tolerance';
import type { InputOf, Json } from 'bookend/service';
import { BookStore } from '../book-store/book-store.js';
import { isOutage, isRefusal, toProblem } from '../book-store/to-problem.js';
import { FallbackStore } from '../fallback/fallback-store.js';
import { SharedFeed } from '../feed/shared-feed.js';
import { type Answer, answerFrom } from './answer.js';

type Args = readonly [request: string, ifNoneMatch?: string];

// A browser that stored a fallback would keep its mark through every later, healthy 304.
const FALLBACK_HEADERS = { 'x-served-from': 'fallback', 'cache-control': 'no-store' };

/** Always asks book-store. Only when that fails does it give the last good answer instead. */
@Injectable()
export class BookReader {
  private readonly logger = new Logger(BookReader.name);
  private readonly withFallback: Guard<Answer>;

  constructor(
    private readonly store: BookStore,
    private readonly fallbacks: FallbackStore,
    private readonly feed: SharedFeed,
    guards: GuardFactory,
  ) {
    this.withFallback = guards.create('BookReader/read', {
      fallback: {
        applyOn: [isOutage],
        value: ({ failure, args }) => this.lastGoodAnswer(failure as Error, ...(args as Args)),
      },
    });
  }

  list(query: BookQuery): Promise<Answer<Book[]>> {
    const request = JSON.stringify(query);
    return this.read([request], async (askedAt) => {
      const reply = await this.store.list({ query });
      const answer = answerFrom(reply);
      this.fallbacks.keep(request, { askedAt, ids: reply.body.map(({ id }) => id), answer });
      return answer;
    });
  }

  get(input: InputOf<BookRoutes['get']>): Promise<Answer<Book>> {
    const { id } = input.params;
    const request = String(id);
    return this.read([request, input.headers['if-none-match']], async (askedAt) => {
      try {
        const answer = answerFrom<Book>(await this.store.get(input));
        if (answer.status === 200) this.fallbacks.keep(request, { askedAt, ids: [id], answer });
        return answer;
      } catch (error) {
        if (isRefusal(error) && error.status === 404) this.fallbacks.forget(id);
        throw error;
      }
    });
  }

  private async read<Body>(
    args: Args,
    ask: (askedAt: number) => Promise<Answer<Body>>,
  ): Promise<Answer<Body>> {
    const beginning = this.feed.beginning();
    if (beginning) await beginning;
    try {
      return await this.withFallback.execute(() => ask(this.fallbacks.now()), { args });
    } catch (error) {
      throw toProblem(error, 'read');
    }
  }

  private lastGoodAnswer(failure: Error, request: string, ifNoneMatch?: string): Answer {
    const kept = this.fallbacks.recall(request);
    if (!kept) throw failure;
    const { headers, text } = kept.answer;
    const age = Math.floor((this.fallbacks.now() - kept.askedAt) / 1000);
    this.logger.warn(`Served a fallback, ${age} s old: ${failure.message}`);
    return {
      status: matches(ifNoneMatch, headers.etag) ? 304 : 200,
      headers: { ...headers, ...FALLBACK_HEADERS, age: String(age) },
      text: text as Json<never>,
    };
  }
}

function matches(ifNoneMatch: string | undefined, etag: string | undefined): boolean {
  const opaque = (tag: string): string => tag.trim().replace(/^W\//, '');
  const tags = ifNoneMatch?.split(',').map(opaque) ?? [];
  return tags.includes('*') || (etag !== undefined && tags.includes(opaque(etag)));
}
