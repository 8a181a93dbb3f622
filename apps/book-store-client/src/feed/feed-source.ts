import { addAbortSignal, type Readable } from 'node:stream';
import { Injectable, Optional } from '@nestjs/common';
import { Clock, systemClock } from 'bookend/platform';
import type { EventFields } from 'bookend/service';
import { BookStore } from '../book-store/book-store.js';
import { isRefusal } from '../book-store/to-problem.js';
import { FeedSettings } from './feed-settings.js';
import { FrameParser } from './frame-parser.js';

const ANSWER_MILLISECONDS = 5000;
const POSITION_MILLISECONDS = 1000;
const FITS_A_HEADER = /^[!-~]+$/;
const PASSING_REFUSALS = new Set([408, 429]);

/** book-store answered, but not with a feed. One from before the feed takes `events` for an id. */
export class NoFeedError extends Error {}

/** Makes single connections to book-store's feed, with the REST client's address, proxy and TLS. */
@Injectable()
export class FeedSource {
  constructor(
    private readonly store: BookStore,
    private readonly settings: FeedSettings,
    @Optional() readonly clock: Clock = systemClock,
  ) {}

  /** The frames after an id, as they arrive. A heartbeat gives none. Silence is a failure. */
  async *read(after: string | undefined, signal: AbortSignal): AsyncGenerator<EventFields[]> {
    const connection = new AbortController();
    const hangUp = (): void => connection.abort(new Error('book-store is silent'));
    signal.addEventListener('abort', hangUp);
    const { silenceTimeout } = this.settings;
    let cancel = this.clock.afterInBackground(
      Math.min(ANSWER_MILLISECONDS, silenceTimeout),
      hangUp,
    );
    try {
      const parser = new FrameParser();
      const body = await this.open(after, connection.signal);
      cancel();
      cancel = this.clock.afterInBackground(silenceTimeout, hangUp);
      for await (const chunk of body) {
        // The time that a slow reader takes over these frames is not book-store's silence.
        cancel();
        yield parser.feed(chunk as Buffer);
        cancel = this.clock.afterInBackground(silenceTimeout, hangUp);
      }
    } finally {
      cancel();
      signal.removeEventListener('abort', hangUp);
    }
  }

  /** Where the feed stands. Undefined if book-store does not say so promptly. */
  async present(): Promise<string | undefined> {
    const asking = new AbortController();
    const cancel = this.clock.afterInBackground(POSITION_MILLISECONDS, () => asking.abort());
    try {
      for await (const frames of this.read(undefined, asking.signal)) {
        const position = frames.find(({ id }) => id)?.id;
        if (position) return position;
      }
    } catch {
      // The replica's own subscription logs what is wrong with the feed.
    } finally {
      cancel();
    }
    return undefined;
  }

  private async open(after: string | undefined, signal: AbortSignal): Promise<Readable> {
    const input = FITS_A_HEADER.test(after ?? '')
      ? { headers: { 'last-event-id': after } }
      : { query: { lastEventId: after } };
    const { headers, body } = await this.store.events(input, { signal }).catch((error: unknown) => {
      if (!isRefusal(error) || PASSING_REFUSALS.has(error.status)) throw error;
      throw new NoFeedError(`book-store answered ${error.status} when asked for its feed`);
    });
    if (/^text\/event-stream\b/i.test(headers['content-type'] ?? '')) {
      return addAbortSignal(signal, body);
    }
    body.destroy();
    throw new NoFeedError('book-store answered with no event stream when asked for its feed');
  }
}
