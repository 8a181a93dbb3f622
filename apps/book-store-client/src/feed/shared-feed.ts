import {
  Injectable,
  Logger,
  type OnApplicationBootstrap,
  type OnModuleDestroy,
} from '@nestjs/common';
import { ConnectionError } from 'bookend/rest-client';
import type { EventFields } from 'bookend/service';
import { FeedSource, NoFeedError } from './feed-source.js';
import { Subscription } from './subscription.js';

const START_UP_PATIENCE = 1000;
const READ_PATIENCE = 150;

/** `isFirst` marks the frames that tell the first position: what came before them is not known. */
type Listener = (frames: EventFields[], isFirst: boolean) => void;

/** This replica's own subscription to the feed, which the fallback and the feed's readers share. */
@Injectable()
export class SharedFeed implements OnApplicationBootstrap, OnModuleDestroy {
  private readonly logger = new Logger(SharedFeed.name);
  private readonly listeners: Listener[] = [];
  private readonly subscription: Subscription;
  private hasBegun = false;
  private hasWarned = false;
  private lastFailure: unknown;
  private lastWait: { readonly began: number; readonly over: Promise<void> } | undefined;
  private endWait: (() => void) | undefined;

  constructor(private readonly source: FeedSource) {
    this.subscription = new Subscription(source, {
      onFrames: (frames) => this.pass(frames),
      onBreak: (error) => this.noteBreak(error),
    });
  }

  /** The id of the last frame that listeners were given. */
  get position(): string | undefined {
    return this.subscription.position;
  }

  listen(listener: Listener): void {
    this.listeners.push(listener);
  }

  onApplicationBootstrap(): Promise<void> {
    this.subscription.start();
    return this.waitForAttempt(START_UP_PATIENCE);
  }

  onModuleDestroy(): void {
    this.subscription.stop();
  }

  /**
   * An answer from before the first position is lost as a fallback when that arrives. So if
   * book-store was not up at the last try, this tries at once, and gives a short wait for it.
   */
  beginning(): Promise<void> | undefined {
    if (this.hasBegun || !(this.lastFailure instanceof ConnectionError)) return undefined;
    const { lastWait, subscription } = this;
    if (lastWait && this.source.clock.now() - lastWait.began < READ_PATIENCE) return lastWait.over;
    subscription.hurry();
    return this.waitForAttempt(READ_PATIENCE);
  }

  private waitForAttempt(patience: number): Promise<void> {
    const { clock } = this.source;
    this.endWait?.();
    const over = new Promise<void>((resolve) => {
      const cancel = clock.after(patience, resolve);
      this.endWait = () => {
        cancel();
        resolve();
      };
    });
    this.lastWait = { began: clock.now(), over };
    return over;
  }

  private pass(frames: EventFields[]): void {
    const isFirst = !this.hasBegun;
    this.hasBegun = this.position !== undefined;
    this.hasWarned = false;
    for (const listener of this.listeners) listener(frames, isFirst);
    this.endWait?.();
  }

  private noteBreak(error: unknown): void {
    this.lastFailure = error;
    this.endWait?.();
    if (error instanceof NoFeedError && !this.hasWarned) {
      this.hasWarned = true;
      this.logger.warn(
        `${error.message}. Until it has one, a fallback may hold a book that was changed elsewhere.`,
      );
    } else this.logger.debug(`The feed broke off: ${(error as Error)?.message ?? 'it was ended'}`);
  }
}
