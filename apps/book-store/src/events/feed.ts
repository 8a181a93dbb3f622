import { Injectable } from '@nestjs/common';
import { NO_POSITION } from 'bookend/book-store-api';
import { Counted } from 'bookend/metrics';
import { outsideRequest } from 'bookend/platform';
import { eventFrame, type EventStream } from 'bookend/service';
import { BatchQueue } from '../database/batch-queue.js';
import { Database } from '../database/database.js';
import type { Turns } from '../database/turns.js';
import { resetEvent } from './cloud-event.js';
import { type Cursor, formatCursor, parseCursor } from './cursor.js';
import { EventLog, type Gap } from './event-log.js';
import { Frames } from './frames.js';
import { Tail } from './tail.js';

const REASONS = {
  pruned: 'The events after this id are no longer kept.',
  unknown: 'This id is from another database, or from changes that a restore or failover undid.',
  malformed: 'This id is not one that the feed gives.',
  late: 'The catalogue could not be reached when this reader connected.',
};

/** Readers who are behind leave the other connections to requests. */
const PARALLEL_CATCH_UPS = 2;

/** Gives each reader the events after its own cursor, as fast as it takes them. */
@Injectable()
export class Feed {
  private readonly endings: BatchQueue<void, Cursor>;
  private readonly catchUps: Turns;
  /** By cursor, since readers who were cut off together come back with the same one. */
  private readonly reads = new Map<string, Promise<Frames | Gap | undefined>>();

  constructor(
    private readonly log: EventLog,
    private readonly tail: Tail,
    private readonly database: Database,
  ) {
    this.catchUps = database.turns(PARALLEL_CATCH_UPS);
    this.endings = new BatchQueue({
      run: async (askers) => Array<Cursor>(askers.length).fill(await log.end()),
      batchSize: Infinity,
      parallel: 1,
      capacity: Infinity,
      patience: Infinity,
      clock: database.clock,
    });
  }

  /** A new reader has its position before `open` answers it, and so misses nothing after that. */
  async serve(lastEventId: string | undefined, open: () => EventStream): Promise<void> {
    const present = lastEventId ? undefined : await this.present();
    const id = lastEventId || (present ? formatCursor(present) : NO_POSITION);
    const stream = open();
    if (!lastEventId) stream.send(eventFrame({ id }));
    const start = parseCursor(id) ?? (id === NO_POSITION ? 'late' : 'malformed');
    void outsideRequest(() => this.follow(stream, start));
  }

  /** Outlasts any outage, since an `EventSource` that is refused once never comes back. */
  private async follow(stream: EventStream, start: Cursor | keyof typeof REASONS): Promise<void> {
    for (let place = start; stream.isOpen;) {
      const next = await (typeof place === 'string'
        ? this.reset(stream, REASONS[place])
        : this.sendNext(stream, place));
      place = next ?? place;
      await (next ? stream.drained() : this.tail.nextPoll());
    }
  }

  /** Gives the reader's new place, or undefined if it must wait. */
  private async sendNext(stream: EventStream, cursor: Cursor): Promise<Cursor | Gap | undefined> {
    if (this.tail.endsAt(cursor)) return undefined;
    const shared = this.tail.framesAfter(cursor);
    const frames = shared ?? (await this.catchUp(cursor));
    if (typeof frames !== 'object') return frames;
    const bytes = frames.after(cursor);
    if (!bytes) return undefined;
    stream.send(bytes);
    // Under steady writes, a reader that has caught up would otherwise stay ahead of the poll.
    if (!shared && !frames.isFull) await this.tail.nextPoll();
    return frames.end;
  }

  private async reset(stream: EventStream, reason: string): Promise<Cursor | undefined> {
    const cursor = await this.present();
    if (!cursor) return undefined;
    stream.send(this.resetFrame(cursor, reason));
    return cursor;
  }

  @Counted({
    name: 'book-events-resets',
    absolute: true,
    description: 'Resets sent to readers of the feed.',
  })
  private resetFrame(cursor: Cursor, reason: string): Buffer {
    const data = JSON.stringify(resetEvent(reason, this.database.clock.now()));
    return eventFrame({ id: formatCursor(cursor), data });
  }

  /** Undefined while the database fails, which the tail logs. */
  private present(): Promise<Cursor | undefined> {
    return this.endings.add().catch(() => undefined);
  }

  private catchUp(cursor: Cursor): Promise<Frames | Gap | undefined> {
    const key = formatCursor(cursor);
    let read = this.reads.get(key);
    if (!read) {
      read = this.catchUps
        .run(() => this.log.after(cursor))
        .then((page) => (typeof page === 'string' ? page : new Frames(cursor, page)))
        .catch(() => undefined)
        .finally(() => this.reads.delete(key));
      this.reads.set(key, read);
    }
    return read;
  }
}
