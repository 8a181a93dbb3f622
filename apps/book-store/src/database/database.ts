import { Logger, type OnApplicationShutdown, type OnModuleInit } from '@nestjs/common';
import { type CancelTimer, type Clock, StartupError } from 'bookend/platform';
import type { DataSource, EntityManager } from 'typeorm';
import { BatchQueue, type BatchQueueOptions } from './batch-queue.js';
import type { DatabaseSettings } from './database.settings.js';
import type { Dialect, Driver, Query } from './driver.js';
import type { BookRow } from './entities.js';
import { migrate } from './migrate.js';
import { diskFull, unavailable } from './problems.js';

const RETRY_DELAY = 1000;

/** The database, whether or not it is there: it keeps trying to connect, and fails as a `Problem`. */
export class Database implements OnModuleInit, OnApplicationShutdown {
  readonly dialect: Dialect;
  readonly parallelPages: number;
  private readonly logger = new Logger(Database.name);
  private readonly running = new Set<Promise<unknown>>();
  /** Why there is no connection, while there is none. */
  private obstacle: Error | undefined = new Error('Not connected yet');
  private lastWrite: Promise<unknown> = Promise.resolve();
  private waitingWrites = 0;
  private connecting?: Promise<void>;
  private cancelRetry?: CancelTimer;

  constructor(
    private readonly source: DataSource,
    private readonly driver: Driver,
    private readonly settings: DatabaseSettings,
    readonly clock: Clock,
  ) {
    this.dialect = driver.dialect;
    this.parallelPages = driver.parallelPages;
  }

  async onModuleInit(): Promise<void> {
    await this.connect();
    if (!(this.obstacle instanceof StartupError)) return;
    this.cancelRetry?.();
    throw this.obstacle;
  }

  async onApplicationShutdown(): Promise<void> {
    await this.connecting;
    this.cancelRetry?.();
    this.obstacle = new Error('The service is shutting down');
    await Promise.allSettled(this.running);
    await this.driver.close();
  }

  readonly read: Query = (sql, parameters) => this.use(() => this.driver.read(sql, parameters));

  withEntities<Result>(work: (manager: EntityManager) => Promise<Result>): Promise<Result> {
    return this.use(() => this.driver.withEntities(work));
  }

  /** Runs `work` as the only writer, in turn. It settles once the commit is on disk. */
  write<Result>(work: (query: Query) => Promise<Result>): Promise<Result> {
    return this.inTurn(() => this.driver.write(work));
  }

  /** See `Driver.append`. Undefined leaves the rows to `write`. */
  async append(rows: readonly BookRow[]): Promise<number | undefined> {
    const append = this.driver.append?.bind(this.driver, rows);
    return append && this.inTurn(append);
  }

  /** Whether a bulk load that began its commit at `since` may add to it, keeping nobody waiting. */
  mayProlongWrite(since: number): boolean {
    // Another process shows no sign of waiting, and must get its turn before it gives up.
    const limit = Math.min(this.driver.bulkCommitMilliseconds, this.settings.timeout / 2);
    return this.waitingWrites === 0 && this.clock.now() - since < limit;
  }

  /** A queue with the limits that the settings give. */
  queue<Item, Result>(
    options: Pick<BatchQueueOptions<Item, Result>, 'run' | 'batchSize' | 'parallel'>,
  ): BatchQueue<Item, Result> {
    const { queueSize: capacity, timeout: patience } = this.settings;
    return new BatchQueue({ ...options, capacity, patience, clock: this.clock });
  }

  async identify(): Promise<{ product: string; version: string }> {
    const { product, versionSql } = this.driver;
    // Asking through a table shows that the data can be read, not only that the server is there.
    const [row] = await this.read<{ version: string }>(`${versionSql} FROM catalogue`);
    if (!row) throw new Error('The catalogue table has lost its row');
    return { product, version: row.version };
  }

  private inTurn<Result>(write: () => Promise<Result>): Promise<Result> {
    this.waitingWrites++;
    const start = (): Promise<Result> => {
      this.waitingWrites--;
      return this.use(write);
    };
    const result = this.lastWrite.then(start, start);
    this.lastWrite = result;
    return result;
  }

  private async use<Result>(start: () => Promise<Result>): Promise<Result> {
    if (this.obstacle) throw unavailable(this.obstacle);
    const work = start();
    this.running.add(work);
    try {
      return await work;
    } catch (error) {
      const kind = this.driver.classify(error);
      if (kind === undefined) throw error;
      throw kind === 'full' ? diskFull(error) : unavailable(error);
    } finally {
      this.running.delete(work);
    }
  }

  private async connect(): Promise<void> {
    try {
      await this.source.initialize();
      const applied = await migrate(this.source, this.driver.beginMigrationSql);
      for (const name of applied) this.logger.log(`Applied the migration ${name}`);
      await this.driver.open();
      this.obstacle = undefined;
      this.logger.log(`Connected to ${this.driver.product}`);
    } catch (error) {
      this.report(error as NodeJS.ErrnoException);
      await this.driver.close();
      this.cancelRetry = this.clock.afterInBackground(RETRY_DELAY, () => {
        this.connecting = this.connect();
      });
    }
  }

  private report(error: NodeJS.ErrnoException): void {
    const isNews = error.message !== this.obstacle?.message;
    this.obstacle = error;
    // At start-up a StartupError ends the process, which prints it.
    if (!isNews || (error instanceof StartupError && !this.connecting)) return;
    const reason = error.message || error.code;
    this.logger.warn(`Cannot use the database at database.url, and will keep trying: ${reason}`);
  }
}
