import { Injectable, Logger } from '@nestjs/common';
import { outsideRequest } from 'bookend/platform';
import { Database } from '../database/database.js';
import { type Cursor, isSameCursor } from './cursor.js';
import { EventLog, POLL_INTERVAL } from './event-log.js';
import { Frames } from './frames.js';
import { pause } from './pause.js';
import { Setbacks } from './setbacks.js';

/** For how many polls the frames of one are kept, so that a brief lag costs no query. */
const POLLS_KEPT = 20;
const RETRY_DELAY = 500;

/** The replica's one poll for new events. It runs only while a reader is waiting for it. */
@Injectable()
export class Tail {
  private readonly setbacks = new Setbacks(
    new Logger('Feed'),
    "The feed's readers are kept waiting",
    'The feed can read its events again',
  );
  /** What the latest polls gave, newest first. */
  private recent: (Frames | undefined)[] = [];
  private head?: Cursor;
  private readonly waiting = new Set<() => void>();
  private isRunning = false;

  constructor(
    private readonly log: EventLog,
    private readonly database: Database,
  ) {}

  framesAfter(cursor: Cursor): Frames | undefined {
    return this.recent.find((frames) => frames?.after(cursor));
  }

  /** Whether the poll will bring whatever follows `cursor`. */
  endsAt(cursor: Cursor): boolean {
    return this.head !== undefined && isSameCursor(this.head, cursor);
  }

  /** Settles after the next poll, whatever came of it. */
  nextPoll(): Promise<void> {
    const polled = new Promise<void>((resolve) => this.waiting.add(resolve));
    if (!this.isRunning) void outsideRequest(() => this.run());
    return polled;
  }

  private async run(): Promise<void> {
    this.isRunning = true;
    // Readers who are busy with the last poll's frames come back in a moment.
    for (let unawaited = 0; unawaited < 2; unawaited = this.waiting.size ? 0 : unawaited + 1) {
      const delay = await this.poll();
      for (const wake of this.waiting) wake();
      this.waiting.clear();
      await pause(this.database.clock, delay);
    }
    this.forget();
    this.isRunning = false;
  }

  /** Gives the milliseconds until the next. */
  private async poll(): Promise<number> {
    try {
      this.head ??= await this.log.end();
      const page = await this.log.after(this.head);
      this.setbacks.clear();
      if (typeof page === 'string') {
        // Each reader's own cursor decides whether it has missed anything.
        this.forget();
        return POLL_INTERVAL;
      }
      const frames = page.events.length > 0 ? new Frames(this.head, page) : undefined;
      this.recent = [frames, ...this.recent.slice(0, POLLS_KEPT - 1)];
      this.head = frames?.end ?? this.head;
      return page.isFull ? 0 : POLL_INTERVAL;
    } catch (error) {
      this.setbacks.note(error);
      return RETRY_DELAY;
    }
  }

  private forget(): void {
    this.head = undefined;
    this.recent = [];
  }
}
