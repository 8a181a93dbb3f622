import { setMaxListeners } from 'node:events';
import {
  Injectable,
  Logger,
  type OnApplicationBootstrap,
  type OnModuleDestroy,
} from '@nestjs/common';
import type { BookEvent } from 'bookend/book-store-api';
import { type Clock, outsideRequest } from 'bookend/platform';
import { Database } from '../database/database.js';
import { resetEvent, toCloudEvent } from './cloud-event.js';
import type { Cursor } from './cursor.js';
import { EventLog, POLL_INTERVAL } from './event-log.js';
import { Setbacks } from './setbacks.js';
import { pause } from './pause.js';
import { Publisher } from './publisher.js';
import { type Progress, RelayRecord, TURN_LENGTH } from './relay-record.js';

const CHECK_IN_INTERVAL = 1000;
/** After so long without a confirmation, the turn may pass to a replica that can reach the broker. */
const BROKER_PATIENCE = 10_000;
/** At shutdown, time for the confirmations under way, so that their events are not sent again. */
const SHUTDOWN_GRACE = 1000;

const REASONS = {
  pruned: 'Events were pruned while the relay was turned off.',
  unknown: 'The database was restored or replaced, which may have undone earlier events.',
};

/**
 * Sends the log to the broker. Replicas take turns, and each goes on from the last event that the
 * broker confirmed. So even if two overlap, events are only repeated, and none comes too early.
 */
@Injectable()
export class Relay implements OnApplicationBootstrap, OnModuleDestroy {
  private readonly logger = new Logger(Relay.name);
  private readonly setbacks = new Setbacks(
    this.logger,
    'Events cannot be relayed for now',
    'Events are relayed again',
  );
  private readonly clock: Clock;
  private checkingIn?: Promise<void>;
  private turn?: { readonly ended: Promise<void>; readonly abort: AbortController };
  private heldUntil = 0;
  /** Since when this replica has been sending without getting all of it confirmed. */
  private unconfirmedSince?: number;
  /** The last event that this process sent. A database without it has lost some of its history. */
  private sent?: Cursor;
  private isStopping = false;

  constructor(
    private readonly log: EventLog,
    private readonly record: RelayRecord,
    private readonly publisher: Publisher,
    database: Database,
  ) {
    this.clock = database.clock;
  }

  onApplicationBootstrap(): void {
    if (this.publisher.isWired) void outsideRequest(() => this.run());
  }

  async onModuleDestroy(): Promise<void> {
    this.isStopping = true;
    if (!this.checkingIn) return;
    // A hung database must not hold up the shutdown either: the turn then runs out by itself.
    const within = async (work: Promise<unknown> | undefined): Promise<void> => {
      await Promise.race([work, pause(this.clock, SHUTDOWN_GRACE)]);
    };
    await within(Promise.all([this.checkingIn, this.turn?.ended]));
    this.turn?.abort.abort();
    await within(
      Promise.resolve(this.turn?.ended).then(() => this.record.giveUpTurn().catch(() => undefined)),
    );
  }

  private async run(): Promise<void> {
    while (!this.isStopping) {
      await (this.checkingIn = this.checkIn());
      await pause(this.clock, CHECK_IN_INTERVAL);
    }
  }

  private async checkIn(): Promise<void> {
    const now = this.clock.now();
    const wantsTurn = now - (this.unconfirmedSince ?? now) < BROKER_PATIENCE;
    // A turn that ends meanwhile may move the cursor on from what this reads.
    const wasIdle = !this.turn;
    try {
      const progress = await this.record.checkIn(wantsTurn);
      if (!progress) {
        this.unconfirmedSince = undefined;
        return this.turn?.abort.abort();
      }
      // Nobody else has taken the turn, so what is sent next cannot be long out of date.
      this.heldUntil = now + TURN_LENGTH;
      if (wasIdle && !this.isStopping) this.beginTurn(progress);
    } catch (error) {
      this.setbacks.note(error);
      if (this.clock.now() > this.heldUntil) this.turn?.abort.abort();
    }
  }

  private beginTurn(progress: Progress): void {
    const abort = new AbortController();
    // Each message under way listens.
    setMaxListeners(0, abort.signal);
    const ended = this.relay(progress, abort.signal)
      .catch((error: unknown) => {
        if (!abort.signal.aborted) this.setbacks.note(error);
      })
      .finally(() => (this.turn = undefined));
    this.turn = { ended, abort };
  }

  /** Ends at the first doubt. The next check-in starts afresh from what the database says. */
  private async relay(progress: Progress, signal: AbortSignal): Promise<void> {
    let cursor = await this.startOf(progress, signal);
    while (!this.isStopping && !signal.aborted) {
      const page = await this.log.after(cursor);
      if (typeof page === 'string' || this.clock.now() > this.heldUntil) return;
      for (let { events } = page; events.length > 0 && !this.isStopping;) {
        // After a refusal one event goes alone, so that those behind it are not repeated each time.
        const size = this.unconfirmedSince === undefined ? this.publisher.capacity : 1;
        const { confirmed, failure } = await this.publish(
          events.slice(0, size).map(toCloudEvent),
          signal,
        );
        const last = events[confirmed - 1];
        if (last) {
          this.sent = last;
          if (!(await this.record.advance(cursor, last))) return;
          cursor = last;
        }
        if (failure) throw failure;
        events = events.slice(confirmed);
      }
      this.setbacks.clear();
      if (!page.isFull) await pause(this.clock, POLL_INTERVAL);
    }
  }

  /** Where to go on from. If consumers may have missed a change, they are told so first. */
  private async startOf({ cursor, isCopy }: Progress, signal: AbortSignal): Promise<Cursor> {
    const gap = cursor && (await this.log.gapAfter(cursor));
    const isUndone = isCopy || (this.sent && (await this.log.gapAfter(this.sent)) === 'unknown');
    if (cursor && !gap && !isUndone) return cursor;

    const start = cursor && !gap ? cursor : await this.log.beginning();
    if (gap || isUndone) {
      const reason = REASONS[gap === 'pruned' && !isUndone ? 'pruned' : 'unknown'];
      const { failure } = await this.publish([resetEvent(reason, this.clock.now())], signal);
      if (failure) throw failure;
      this.logger.warn(`Sent bookend.feed.reset to the broker. ${reason}`);
    }
    await this.record.beginAt(start);
    this.sent = undefined;
    return start;
  }

  private async publish(
    events: BookEvent[],
    signal: AbortSignal,
  ): ReturnType<Publisher['publish']> {
    this.unconfirmedSince ??= this.clock.now();
    const outcome = await this.publisher.publish(events, signal);
    if (!outcome.failure) this.unconfirmedSince = undefined;
    return outcome;
  }
}
