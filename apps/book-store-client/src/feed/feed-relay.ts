import { Injectable } from '@nestjs/common';
import { NO_POSITION } from 'bookend/book-store-api';
import { outsideRequest } from 'bookend/platform';
import { type EventFields, eventFrame, type EventStream } from 'bookend/service';
import { FeedSource, NoFeedError } from './feed-source.js';
import { SharedFeed } from './shared-feed.js';
import { Subscription } from './subscription.js';

function serialise(frames: EventFields[]): Buffer {
  return Buffer.concat(frames.map(eventFrame));
}

/**
 * Passes the feed on. A reader begins on a subscription of its own, since only book-store knows what
 * follows an id. Once it stands at the same id as the shared one, the same frames follow for both,
 * so it moves over: a thousand readers who are up to date cost book-store one connection.
 */
@Injectable()
export class FeedRelay {
  private readonly sharing = new Set<EventStream>();
  private readonly apart = new Map<EventStream, Subscription>();
  private asking: Promise<string> | undefined;

  constructor(
    private readonly source: FeedSource,
    private readonly shared: SharedFeed,
  ) {
    shared.listen((frames) => this.broadcast(frames));
  }

  /** A new reader has its position before `open` answers it, and so misses nothing after that. */
  async serve(lastEventId: string | undefined, open: () => EventStream): Promise<void> {
    const after = lastEventId ?? (await this.present());
    const stream = open();
    if (!stream.isOpen) return;
    const own: Subscription = new Subscription(
      this.source,
      {
        onFrames: (frames) => {
          stream.send(serialise(frames));
          this.joinIfLevel(stream, own);
          return stream.drained();
        },
        // Through any other break the stream stays open, and its subscription tries again.
        onBreak: (error) => {
          if (!(error instanceof NoFeedError)) return;
          stream.send(Buffer.from(`: ${error.message}\n\n`));
          stream.end();
        },
      },
      after,
    );
    this.apart.set(stream, own);
    stream.onClose(() => {
      own.stop();
      this.apart.delete(stream);
      this.sharing.delete(stream);
    });
    const hasJoined = this.joinIfLevel(stream, own);
    if (hasJoined || !lastEventId) stream.send(eventFrame({ id: after }));
    if (!hasJoined) own.start();
  }

  private broadcast(frames: EventFields[]): void {
    if (this.sharing.size > 0) {
      const bytes = serialise(frames);
      for (const stream of this.sharing) stream.send(bytes);
    }
    for (const [stream, own] of this.apart) this.joinIfLevel(stream, own);
  }

  private joinIfLevel(stream: EventStream, own: Subscription): boolean {
    if (own.position !== this.shared.position) return false;
    own.stop();
    if (this.apart.delete(stream)) this.sharing.add(stream);
    return true;
  }

  /** Readers who come together share one question, since an earlier position skips nothing. */
  private present(): Promise<string> {
    return (this.asking ??= outsideRequest(() => this.source.present())
      .then((position) => position ?? this.shared.position ?? NO_POSITION)
      .finally(() => (this.asking = undefined)));
  }
}
