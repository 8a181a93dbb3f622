import { statfsSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { Logger } from '@nestjs/common';
import { diskFull } from '../problems.js';
import type { Turns } from '../turns.js';
import type { SqliteConnection, Statement } from './sqlite-driver.js';
import { classify } from './sqlite-failures.js';

/** Past this size the log is moved into the database, and then written again from its start. */
export const LOG_LIMIT = 8 * 2 ** 20;
/** With less free space than this, the log is kept as short as can be. */
const AMPLE_SPACE = 8 * LOG_LIMIT;
/** The space that only a DELETE may use. Even that has to write to the log. */
const RESERVE = 512 * 2 ** 10;
const MAY_GROW = /^\s*(INSERT|UPDATE|REPLACE|WITH|CREATE)\b/i;
const FIRST_WAIT_FOR_READERS = 50;

/**
 * Keeps SQLite's log short. SQLite would have the writer do that between two commits, and would
 * give up whenever a reader is in the way, which under steady reading is always.
 */
export class WriteAheadLog {
  private readonly logger = new Logger('Database');
  private emptying?: Promise<void>;
  private nextAttemptAt = LOG_LIMIT;
  private failedAttempts = 0;
  private isStuckOnFullDisk = false;

  constructor(
    private readonly path: string,
    /** Used for nothing else. */
    private readonly connection: SqliteConnection,
    private readonly writerTurn: Turns,
    /** The most milliseconds for which writes may be kept waiting for readers. */
    private readonly patience: number,
  ) {}

  /** Call it in the writer's turn. */
  afterCommit(): void {
    const size = this.size();
    if (this.emptying || size <= this.nextAttemptAt) return;
    this.emptying = this.emptyInBackground(size)
      .catch((error: unknown) => this.noteFailure(error))
      .finally(() => (this.emptying = undefined));
  }

  /** Call it in the writer's turn, outside a transaction. */
  async beforeWrite(): Promise<void> {
    const free = this.freeSpace();
    if (this.isStuckOnFullDisk || (free < AMPLE_SPACE && this.size() > free / 16))
      await this.truncate();
  }

  /**
   * Refuses a write that could leave no space to move the log into the database. Then the log could
   * never be emptied, and so nothing could be deleted to make space. Gives false if the write may
   * only use the pages that deletes have freed, since moving those takes no space.
   */
  async mayGrowFile({ sql, parameters, mayUseReserve }: Statement): Promise<boolean> {
    if (mayUseReserve || !MAY_GROW.test(sql)) return true;
    if (this.isStuckOnFullDisk)
      throw diskFull(new Error('The log cannot be moved into the database'));
    const free = this.freeSpace();
    if (free >= AMPLE_SPACE) return true;
    const [{ size, unused } = { size: 0, unused: 0 }] = await this.connection.query<{
      size: number;
      unused: number;
    }>(
      `SELECT page_count * page_size AS size, freelist_count * page_size AS unused
       FROM pragma_page_count, pragma_freelist_count, pragma_page_size`,
    );
    const bytes = Buffer.byteLength(JSON.stringify(parameters));
    // A row goes to the log and the file, and puts a page of each index in the log.
    if (free >= RESERVE + 2 * bytes + Math.min(80 * bytes, size / 2)) return true;
    const logAddsNoPage = size <= statSync(this.path).size;
    if (logAddsNoPage && unused >= bytes && free >= RESERVE / 2 + bytes) return false;
    throw diskFull(new Error(`Only ${free} bytes are free`));
  }

  /** Whether one transaction may go on growing. */
  hasAmpleSpace(): boolean {
    return this.freeSpace() > AMPLE_SPACE + this.size();
  }

  /** Gives the log's space back to the disk. Call it in the writer's turn, outside a transaction. */
  async truncate(): Promise<void> {
    await this.checkpoint('TRUNCATE').catch((error: unknown) => this.noteFailure(error));
  }

  async close(): Promise<void> {
    await this.emptying;
    await this.connection.close();
  }

  private async emptyInBackground(size: number): Promise<void> {
    // Writes go on while the bulk is copied, unless they are outrunning the copying.
    if (size < 2 * this.nextAttemptAt)
      await this.connection.query('PRAGMA wal_checkpoint(PASSIVE)');
    await this.writerTurn.run(() => this.checkpoint('RESTART'));
  }

  private async checkpoint(mode: 'RESTART' | 'TRUNCATE'): Promise<void> {
    const wait = Math.min(FIRST_WAIT_FOR_READERS * 4 ** this.failedAttempts, this.patience);
    await this.connection.execute(`PRAGMA busy_timeout = ${Math.ceil(wait)}`);
    const [outcome] = await this.connection.query<{ busy: number }>(
      `PRAGMA wal_checkpoint(${mode})`,
    );
    this.isStuckOnFullDisk = false;
    this.failedAttempts = outcome?.busy ? this.failedAttempts + 1 : 0;
    this.nextAttemptAt = outcome?.busy ? this.size() + LOG_LIMIT / 2 : LOG_LIMIT;
    if (this.failedAttempts === 5) {
      this.logger.warn(
        `${this.path}-wal will grow until a long read, perhaps another program's, ends.`,
      );
    }
  }

  private noteFailure(error: unknown): void {
    this.isStuckOnFullDisk = classify(error) === 'full';
  }

  private size(): number {
    return statSync(`${this.path}-wal`, { throwIfNoEntry: false })?.size ?? 0;
  }

  private freeSpace(): number {
    const { bavail, bsize } = statfsSync(dirname(this.path));
    return bavail * bsize;
  }
}
