import { Logger, type OnApplicationShutdown, type OnModuleInit } from '@nestjs/common';
import { type CancelTimer, type Clock, outsideRequest, StartupError } from 'bookend/platform';
import type { DataSource, QueryRunner } from 'typeorm';
import { BatchQueue, type BatchQueueOptions } from './batch-queue.js';
import type { DatabaseSettings } from './database.settings.js';
import type { Bulk, Engine, JsonQuery, Query, Schema } from './engine.js';
import type { MigrationClass } from './migration.js';
import { FailedMigration, Migrator } from './migrator.js';
import { contended, diskFull, unavailable, unencodable } from './problems.js';
import type { RowMapper } from './row-mapper.js';
import { Turns } from './turns.js';

const RETRY_DELAY = 1000;

/** The database, whether or not it is there: it keeps trying to connect, and fails as a `Problem`. */
export class Database implements OnModuleInit, OnApplicationShutdown {
  private readonly logger = new Logger(Database.name);
  private readonly running = new Set<Promise<unknown>>();
  private entities: Schema['entities'];
  /** Why it cannot be used, while it cannot. */
  private obstacle: Error | undefined = new Error('Not connected and migrated yet');
  private phase: 'starting' | 'running' | 'stopping' = 'starting';
  private cancelRetry?: CancelTimer;
  private migratingAgain?: Promise<void>;

  constructor(
    readonly engine: Engine,
    private readonly migrations: MigrationClass[],
    private readonly settings: DatabaseSettings,
    readonly clock: Clock,
  ) {}

  /** The data source behind `@InjectRepository`. It needs no connection to be initialised. */
  createDataSource(entities: Schema['entities']): DataSource {
    this.entities = entities;
    const source = this.engine.createDataSource({ entities });
    const createRunner = source.createQueryRunner.bind(source);
    source.createQueryRunner = (mode) => this.guarded(createRunner(mode));
    return source;
  }

  /** A long migration goes on after start-up, so that the liveness probe is answered meanwhile. */
  async onModuleInit(): Promise<void> {
    await new Promise<void>((proceed) => {
      const cancelTimer = this.clock.after(this.settings.timeout, proceed);
      void this.connect().finally(cancelTimer).then(proceed);
    });
    if (this.obstacle instanceof StartupError) throw this.obstacle;
    this.phase = 'running';
  }

  async onApplicationShutdown(): Promise<void> {
    this.phase = 'stopping';
    this.cancelRetry?.();
    this.obstacle = new Error('The service is shutting down');
    await Promise.allSettled(this.running);
    await this.engine.close();
  }

  /** A write settles once its commit is on disk. */
  readonly query: Query = (...statement) => this.send(() => this.engine.query(...statement));

  /** Makes a query that gives rows as JSON. Its SQL must select the mapper's `names`. */
  jsonQuery({ jsonFields, selection, fromRow }: RowMapper<object>): JsonQuery {
    const direct = jsonFields && this.engine.jsonQuery(jsonFields);
    if (direct) return (sql, parameters) => this.send(() => direct(sql, parameters));
    return async (sql, parameters) => {
      const rows = await this.query<Record<string, unknown>>(
        `SELECT ${selection} FROM (${sql}) AS rows`,
        parameters,
      );
      return { count: rows.length, json: Buffer.from(JSON.stringify(rows.map(fromRow))) };
    };
  }

  inBulk<Result>(work: (bulk: Bulk) => Promise<Result>): Promise<Result> {
    return this.use(
      () => this.engine.inBulk?.(work) ?? work({ query: this.query, hasRoom: () => false }),
    );
  }

  /** Whether a unique index refused the write. */
  isDuplicate(error: unknown): boolean {
    return this.engine.classify(error) === 'duplicate';
  }

  /** Whether a foreign key refused the write. */
  isBrokenReference(error: unknown): boolean {
    return this.engine.classify(error) === 'broken-reference';
  }

  /** Repeats an attempt that gives undefined, having lost a race, for up to `database.timeout`. */
  async untilWon<Result>(attempt: () => Promise<Result | undefined>): Promise<Result> {
    let deadline: number | undefined;
    for (;;) {
      const result = await attempt();
      if (result !== undefined) return result;
      deadline ??= this.clock.now() + this.settings.timeout;
      if (this.clock.now() > deadline) throw contended();
    }
  }

  /** A queue with the limits that the settings give. */
  queue<Item, Result>(
    options: Pick<BatchQueueOptions<Item, Result>, 'run' | 'batchSize' | 'parallel'>,
  ): BatchQueue<Item, Result> {
    const { queueSize: capacity, timeout: patience } = this.settings;
    return new BatchQueue({ ...options, capacity, patience, clock: this.clock });
  }

  /** Turns with the limits that the settings give. */
  turns(parallel: number): Turns {
    const { queueSize: capacity, timeout: patience } = this.settings;
    return new Turns({ parallel, capacity, patience, clock: this.clock });
  }

  async identify(): Promise<{ product: string; version: string }> {
    const { product, versionSql } = this.engine;
    // Asking through a table shows that the data can be read, not only that the server is there.
    const [row] = await this.query<{ version: string }>(`${versionSql} FROM migrations LIMIT 1`);
    if (!row) throw new Error('The migrations table is empty');
    return { product, version: row.version };
  }

  private guarded(runner: QueryRunner): QueryRunner {
    const query = runner.query.bind(runner) as (...statement: unknown[]) => Promise<never>;
    runner.query = (...statement: unknown[]) => this.use(() => query(...statement));
    return runner;
  }

  private async send<Result>(start: () => Promise<Result>): Promise<Result> {
    try {
      return await this.use(start);
    } catch (error) {
      if (this.engine.classify(error) !== 'outdated-schema') throw error;
      await this.migrateAgain(error);
      // What no migration brings back is missing because a restore is still under way.
      return this.use(start).catch((cause: unknown) => {
        throw this.engine.classify(cause) === 'outdated-schema' ? unavailable(cause) : cause;
      });
    }
  }

  private async use<Result>(start: () => Promise<Result>): Promise<Result> {
    if (this.obstacle) throw unavailable(this.obstacle);
    const work = start();
    this.running.add(work);
    try {
      return await work;
    } catch (error) {
      const failure = this.engine.classify(error);
      if (failure === 'unavailable') throw unavailable(error);
      if (failure === 'full') throw diskFull(error);
      throw failure === 'encoding' ? unencodable(error) : error;
    } finally {
      this.running.delete(work);
    }
  }

  private async connect(): Promise<void> {
    try {
      await this.withMigrator(async (migrator) => {
        const warning = await this.engine.review?.(migrator.runner);
        if (warning) this.logger.warn(warning);
        await this.migrate(migrator);
        await migrator.checkEntities();
      });
      if (this.phase === 'stopping') return;
      await this.engine.open?.();
      this.obstacle = undefined;
      this.logger.log(`Connected to ${this.engine.product}`);
    } catch (error) {
      this.tryAgainAfter(error as NodeJS.ErrnoException);
    }
  }

  private tryAgainAfter(error: NodeJS.ErrnoException): void {
    const isNews = error.message !== this.obstacle?.message;
    this.obstacle = error;
    // At start-up a StartupError ends the process, which prints it.
    if (this.phase === 'stopping' || (this.phase === 'starting' && error instanceof StartupError))
      return;
    // Each attempt would lock the tables of the replicas that still serve.
    if (error instanceof FailedMigration)
      return this.logger.error(`${error.message}. It will be tried again only at the next start.`);
    const reason = error.message || error.code;
    if (isNews)
      this.logger.warn(`Cannot use the database at database.url, and will keep trying: ${reason}`);
    this.cancelRetry = this.clock.afterInBackground(RETRY_DELAY, () => void this.connect());
  }

  /** An older backup, restored under the running service, brings its older schema with it. */
  private migrateAgain(cause: unknown): Promise<void> {
    const catchUp = async (migrator: Migrator): Promise<void> => {
      // With no migration listed, the restore is still under way.
      if ((await migrator.progress()).applied === 0) throw unavailable(cause);
      await this.migrate(migrator);
    };
    this.migratingAgain ??= this.use(() =>
      outsideRequest(() => this.withMigrator(catchUp)),
    ).finally(() => (this.migratingAgain = undefined));
    return this.migratingAgain;
  }

  private async migrate(migrator: Migrator): Promise<void> {
    for (const name of await migrator.migrate()) this.logger.log(`Applied the migration ${name}`);
  }

  private withMigrator<Result>(work: (migrator: Migrator) => Promise<Result>): Promise<Result> {
    return Migrator.use(
      this.engine,
      { entities: this.entities, migrations: this.migrations },
      work,
    );
  }
}
