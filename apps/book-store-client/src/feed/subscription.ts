import { outsideRequest } from 'bookend/platform';
import type { EventFields } from 'bookend/service';
import { type FeedSource, NoFeedError } from './feed-source.js';

const FIRST_PAUSE = 100;
const LONGEST_PAUSE = 2000;
const LONGEST_PAUSE_WITHOUT_FEED = 30_000;
/** A connection that ends sooner was no recovery, and the pauses keep growing. */
const STEADY_MILLISECONDS = 2000;

export interface Subscriber {
  /** No more is read until a returned promise resolves. */
  onFrames(frames: EventFields[]): void | Promise<void>;
  /** A connection has failed or, with no error, been ended by book-store. Another will follow. */
  onBreak(error: unknown): void;
}

/** Follows the feed across any number of connections, each resuming where the last one stopped. */
export class Subscription {
  private readonly stopped = new AbortController();
  private endPause: (() => void) | undefined;

  constructor(
    private readonly source: FeedSource,
    private readonly subscriber: Subscriber,
    /** The id of the last frame that the subscriber was given. */
    public position?: string,
  ) {}

  /** It outlives any request, and must not send on a caller's token. */
  start(): void {
    void outsideRequest(() => this.run());
  }

  /** Cuts short the pause before the next connection. */
  hurry(): void {
    this.endPause?.();
  }

  stop(): void {
    this.stopped.abort();
    this.hurry();
  }

  private async run(): Promise<void> {
    const { clock } = this.source;
    const { signal } = this.stopped;
    let pause = 0;
    while (!signal.aborted) {
      const began = clock.now();
      const error = await this.connect(signal).catch((failure: unknown) => failure);
      if (signal.aborted) return;
      this.subscriber.onBreak(error);
      if (clock.now() - began >= STEADY_MILLISECONDS) pause = 0;
      const lacksFeed = error instanceof NoFeedError && this.position === undefined;
      pause = Math.min(
        pause * 2 || FIRST_PAUSE,
        lacksFeed ? LONGEST_PAUSE_WITHOUT_FEED : LONGEST_PAUSE,
      );
      // The chance keeps replicas and readers from all coming back together.
      if (!signal.aborted) await this.wait(pause * (1 - Math.random() / 2));
    }
  }

  private async connect(signal: AbortSignal): Promise<void> {
    for await (const frames of this.source.read(this.position, signal)) {
      if (signal.aborted) return;
      if (frames.length === 0) continue;
      this.position = frames.findLast(({ id }) => id)?.id ?? this.position;
      await this.subscriber.onFrames(frames);
    }
  }

  private wait(milliseconds: number): Promise<void> {
    return new Promise((resolve) => {
      const end = (): void => {
        cancel();
        this.endPause = undefined;
        resolve();
      };
      const cancel = this.source.clock.afterInBackground(milliseconds, end);
      this.endPause = end;
    });
  }
}
