import { type Clock, outsideRequest } from 'bookend/platform';
import { Turns } from '../turns.js';
import type { SqliteConnection, Statement } from './sqlite-driver.js';
import { classify } from './sqlite-failures.js';
import { WriteAheadLog } from './write-ahead-log.js';

const MAY_SHARE_A_COMMIT = /^\s*(INSERT|UPDATE|DELETE)\b/i;
const MOST_PAGES = 2 ** 32 - 2;

interface Waiting {
  readonly statement: Statement;
  readonly resolve: (result: unknown) => void;
  readonly reject: (error: unknown) => void;
}

/** Holds the writer's turn until it is ended. */
export interface Transaction {
  run<Result>(statement: Statement<Result>): Promise<Result>;
  /** A commit that fails is rolled back. */
  end(how: 'COMMIT' | 'ROLLBACK'): Promise<void>;
}

/** SQLite has one writer by nature, so every write of the process takes its turn here. */
export class SqliteWriter {
  private readonly turn: Turns;
  private readonly log: WriteAheadLog;
  private gathering?: Waiting[];
  private isSizeCapped = false;

  constructor(
    path: string,
    private readonly connection: SqliteConnection,
    logConnection: SqliteConnection,
    patience: number,
    clock: Clock,
  ) {
    this.turn = new Turns({ parallel: 1, patience, clock });
    this.log = new WriteAheadLog(path, logConnection, this.turn, patience / 2);
  }

  /** Whether an open transaction could go on without harm to others. */
  get isUndisturbed(): boolean {
    return !this.turn.isAwaited && this.log.hasAmpleSpace();
  }

  /** Commits one statement. Those that wait together share the commit, and a bad one fails alone. */
  write<Result>(statement: Statement<Result>): Promise<Result> {
    if (!MAY_SHARE_A_COMMIT.test(statement.sql))
      return this.turn.run(() => this.commitAlone(statement));
    return new Promise((resolve, reject) => {
      const waiting = { statement, resolve, reject } as Waiting;
      if (this.gathering) this.gathering.push(waiting);
      else void outsideRequest(() => this.commitWhenFree((this.gathering = [waiting])));
    });
  }

  async begin(): Promise<Transaction> {
    const endTurn = await this.turn.take();
    try {
      return await this.beginInTurn(endTurn);
    } catch (error) {
      endTurn();
      throw error;
    }
  }

  async close(): Promise<void> {
    await this.log.close();
    await this.connection.close();
  }

  private async commitWhenFree(group: Waiting[]): Promise<void> {
    try {
      await this.turn.run(async () => {
        this.gathering = undefined;
        if (group.length > 1 && (await this.commitTogether(group))) return;
        for (const waiting of group) {
          await this.commitAlone(waiting.statement).then(waiting.resolve, waiting.reject);
        }
      });
    } catch (error) {
      if (this.gathering === group) this.gathering = undefined;
      for (const waiting of group) waiting.reject(error);
    }
  }

  /** False, with nothing stored, if a statement fails. */
  private async commitTogether(group: Waiting[]): Promise<boolean> {
    const transaction = await this.beginInTurn(() => {});
    try {
      const results: unknown[] = [];
      for (const { statement } of group) results.push(await transaction.run(statement));
      await transaction.end('COMMIT');
      group.forEach((waiting, place) => waiting.resolve(results[place]));
      return true;
    } catch {
      await transaction.end('ROLLBACK');
      return false;
    }
  }

  private async commitAlone<Result>(statement: Statement<Result>): Promise<Result> {
    await this.log.beforeWrite();
    const result = await this.run(statement).catch(async (error: unknown) => {
      if (classify(error) !== 'full') throw error;
      await this.log.truncate();
      return this.run(statement);
    });
    this.log.afterCommit();
    return result;
  }

  private async beginInTurn(onEnd: () => void): Promise<Transaction> {
    await this.log.beforeWrite();
    // A plain BEGIN would fail at its first write if another process had written since its first read.
    await this.connection.query('BEGIN IMMEDIATE');
    let obstacle: unknown;
    let isOver = false;
    const noteIfFatal = (error: unknown): never => {
      // After such an error SQLite may have rolled back, and would commit what follows one by one.
      if (classify(error) === 'full') obstacle = error;
      throw error;
    };
    return {
      run: (statement) =>
        obstacle ? Promise.reject(obstacle) : this.run(statement).catch(noteIfFatal),
      end: async (how) => {
        if (isOver) return;
        isOver = true;
        let isCommitted = false;
        try {
          if (how === 'ROLLBACK') return;
          if (obstacle) throw obstacle;
          await this.connection.query('COMMIT').catch(noteIfFatal);
          isCommitted = true;
          this.log.afterCommit();
        } finally {
          if (!isCommitted) await this.connection.query('ROLLBACK').catch(() => undefined);
          if (obstacle) await this.log.truncate();
          onEnd();
        }
      },
    };
  }

  private async run<Result>(statement: Statement<Result>): Promise<Result> {
    const mayGrow = await this.log.mayGrowFile(statement);
    if (!mayGrow || this.isSizeCapped) {
      // SQLite raises a limit that is too low to the file's present size.
      await this.connection.execute(`PRAGMA max_page_count = ${mayGrow ? MOST_PAGES : 1}`);
      this.isSizeCapped = !mayGrow;
    }
    return statement.runOn(this.connection);
  }
}
