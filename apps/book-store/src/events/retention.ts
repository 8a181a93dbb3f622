import {
  Injectable,
  Logger,
  type OnApplicationBootstrap,
  type OnModuleDestroy,
} from '@nestjs/common';
import { Gauge } from 'bookend/metrics';
import type { CancelTimer } from 'bookend/platform';
import { Database } from '../database/database.js';
import { EventLog } from './event-log.js';
import { EventsSettings } from './events.settings.js';
import { Publisher } from './publisher.js';
import { RelayRecord } from './relay-record.js';

/** Also bounds how many events a first reader finds without a position. */
const SWEEP_INTERVAL = 10_000;
/** However short the retention, a relay that is only being restarted does not count as turned off. */
const LEAST_SILENCE = 3_600_000;

/** Keeps events for `events.retention`, and for as long as the relay has yet to send them. */
@Injectable()
export class Retention implements OnApplicationBootstrap, OnModuleDestroy {
  private readonly logger = new Logger(Retention.name);
  private cancelSweep?: CancelTimer;
  private isStopping = false;

  constructor(
    private readonly log: EventLog,
    private readonly record: RelayRecord,
    private readonly publisher: Publisher,
    private readonly settings: EventsSettings,
    private readonly database: Database,
  ) {}

  onApplicationBootstrap(): void {
    if (this.isStopping) return;
    const delay = Math.min(SWEEP_INTERVAL, this.settings.retention);
    this.cancelSweep = this.database.clock.afterInBackground(delay, () => {
      void this.sweep()
        .catch((error: Error) => this.logger.debug(`Old events stay for now: ${error.message}`))
        .finally(() => this.onApplicationBootstrap());
    });
  }

  onModuleDestroy(): void {
    this.isStopping = true;
    this.cancelSweep?.();
  }

  @Gauge({
    name: 'book-events-backlog',
    absolute: true,
    description: 'Events that the relay has yet to get confirmed by the broker.',
  })
  async backlog(): Promise<number> {
    const { isOn, position } = await this.relay();
    return isOn ? this.log.countAfter(position) : 0;
  }

  /** The newest expired event stays, since a reader who has seen it has missed nothing. */
  async sweep(): Promise<void> {
    await this.log.numberAll();
    const expiry = Math.floor(this.database.clock.now() - this.settings.retention);
    while (!this.isStopping) {
      const run = await this.log.expiredRun(expiry);
      if (!run) return;
      const { isOn, position } = await this.relay();
      const kept = isOn ? Math.min(run.last, position ?? 0) : run.last;
      if (kept <= run.first) return;
      await this.log.pruneBefore(kept);
      if (position !== undefined && run.first <= position && position < kept) {
        this.logger.warn(
          'No replica runs the relay any more, so events that it has not sent are being pruned. ' +
            'If it is turned on again, it will begin with bookend.feed.reset.',
        );
      }
    }
  }

  /** The relay may be run by other replicas than this one. */
  private async relay(): Promise<{ isOn: boolean; position: number | undefined }> {
    const { silence = Infinity, position } = (await this.record.read()) ?? {};
    const isAlive = silence < Math.max(this.settings.retention, LEAST_SILENCE);
    return { isOn: isAlive || this.publisher.isWired, position: position ?? undefined };
  }
}
