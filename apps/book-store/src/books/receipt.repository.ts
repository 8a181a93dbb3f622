import { Injectable, Logger, type OnApplicationShutdown, type OnModuleInit } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import type { CancelTimer } from 'bookend/platform';
import { In, LessThanOrEqual, Repository } from 'typeorm';
import { Database } from '../database/database.js';
import { ReceiptEntity } from './receipt.entity.js';

const SWEEP_INTERVAL = 60_000;
/** Small enough that other writes hardly notice. */
const SWEEP_SIZE = 1000;

/** Finds receipts, and removes them once they have expired. `BookRepository` stores them. */
@Injectable()
export class ReceiptRepository implements OnModuleInit, OnApplicationShutdown {
  private readonly logger = new Logger(ReceiptRepository.name);
  private cancelSweep?: CancelTimer;

  constructor(
    @InjectRepository(ReceiptEntity) private readonly receipts: Repository<ReceiptEntity>,
    private readonly database: Database,
  ) {}

  onModuleInit(): void {
    this.cancelSweep = this.database.clock.afterInBackground(SWEEP_INTERVAL, () => {
      this.onModuleInit();
      this.sweep().catch((error: Error) =>
        this.logger.debug(`Expired receipts stay for now: ${error.message}`),
      );
    });
  }

  onApplicationShutdown(): void {
    this.cancelSweep?.();
  }

  /** The receipts with these ids that still count. Expired ones are removed, so their ids are free. */
  async findLive(ids: string[]): Promise<Map<string, ReceiptEntity>> {
    const now = this.now();
    const found = await this.receipts.findBy({ id: In(ids) });
    const live = found.filter(({ expiresAt }) => expiresAt > now);
    if (live.length < found.length)
      await this.receipts.delete({ id: In(ids), expiresAt: LessThanOrEqual(now) });
    return new Map(live.map((receipt) => [receipt.id, receipt]));
  }

  private async sweep(): Promise<void> {
    const expired =
      'SELECT id FROM receipt WHERE expires_at <= :now ORDER BY expires_at LIMIT :size';
    const deletion = this.receipts
      .createQueryBuilder()
      .delete()
      .where(`expires_at <= :now AND id IN (${expired})`, { now: this.now(), size: SWEEP_SIZE });
    while ((await deletion.execute()).affected === SWEEP_SIZE);
  }

  private now(): number {
    return Math.floor(this.database.clock.now());
  }
}
