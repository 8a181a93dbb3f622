import { Injectable } from '@nestjs/common';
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

  constructor(
    private readonly source: FeedSource,
    private readonly shared: SharedFeed,
  ) {
    shared.listen((frames) => this.broadcast(frames));
  }

  serve(stream: EventStream, after: string | undefined): void {
    if (!stream.isOpen) return;
    const own: Subscription = new Subscription(
      this.source,
      {
        onFrames: (frames) => {
          stream.send(serialise(frames));
          this.joinIfLevel(stream, own);
          return stream.drained();
        },
        onBreak: (error) => this.bridge(stream, own, error),
      },
      after,
    );
    this.apart.set(stream, own);
    stream.onClose(() => {
      own.stop();
      this.apart.delete(stream);
      this.sharing.delete(stream);
    });
    if (this.joinIfLevel(stream, own)) stream.send(eventFrame({ id: after }));
    else own.start();
  }

  private broadcast(frames: EventFields[]): void {
    if (this.sharing.size > 0) {
      const bytes = serialise(frames);
      for (const stream of this.sharing) stream.send(bytes);
    }
    for (const [stream, own] of this.apart) this.joinIfLevel(stream, own);
  }

  private joinIfLevel(stream: EventStream, own: Subscription): boolean {
    if (own.position === undefined || own.position !== this.shared.position) return false;
    own.stop();
    if (this.apart.delete(stream)) this.sharing.add(stream);
    return true;
  }

  /** The reader's stream stays open while book-store is away, and its subscription tries again. */
  private bridge(stream: EventStream, own: Subscription, error: unknown): void {
    const { position } = this.shared;
    if (own.position === undefined && position !== undefined) {
      // Were it to wait for book-store's position, it would miss the changes until then.
      own.position = position;
      stream.send(eventFrame({ id: position }));
      this.joinIfLevel(stream, own);
    } else if (error instanceof NoFeedError) {
      stream.send(Buffer.from(`: ${error.message}\n\n`));
      stream.end();
    }
  }
}
