import { Injectable } from '@nestjs/common';
import type { BookEvent } from 'bookend/book-store-api';
import type { EventFields } from 'bookend/service';
import { z } from 'zod';
import { SharedFeed } from '../feed/shared-feed.js';
import { editionOf } from './edition.js';
import { FallbackStore } from './fallback-store.js';

// Only what is used here, so that a newer book-store may add types and fields.
const anyEvent = z.object({
  type: z.string(),
  subject: z.string().nullish(),
  sequence: z.unknown().optional(),
  data: z.unknown().optional(),
});
const aboutBook = z.looseObject({ id: z.int() });
const aboutImport = z.object({ updated: z.array(z.int()) });

/** Tells the fallback store of the changes on book-store's feed, whoever made them. */
@Injectable()
export class ChangeFollower {
  constructor(
    feed: SharedFeed,
    private readonly fallbacks: FallbackStore,
  ) {
    feed.listen((frames, isFirst) => {
      if (isFirst) fallbacks.forget('all');
      for (const frame of frames) this.follow(frame);
    });
  }

  private follow({ event = '', data }: EventFields): void {
    if (!data || !['', 'message'].includes(event)) return;
    try {
      this.apply(anyEvent.parse(JSON.parse(data)));
    } catch {
      // An event that cannot be read may be about any book.
      this.fallbacks.forget('all');
    }
  }

  private apply({ type, subject, sequence, data }: z.output<typeof anyEvent>): void {
    switch (type as BookEvent['type']) {
      case 'bookend.book.created':
        return;
      case 'bookend.book.updated': {
        const book = aboutBook.parse(data);
        return this.fallbacks.supersede(book.id, editionOf(book, Number(sequence)));
      }
      case 'bookend.book.deleted':
        return this.fallbacks.forget(aboutBook.parse(data).id);
      case 'bookend.books.imported':
        return aboutImport.parse(data).updated.forEach((id) => this.fallbacks.forget(id));
      case 'bookend.feed.reset':
        return this.fallbacks.forget('all');
      default:
        if (/^\d+$/.test(subject ?? '')) this.fallbacks.forget(Number(subject));
    }
  }
}
