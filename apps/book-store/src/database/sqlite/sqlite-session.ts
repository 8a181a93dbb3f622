import type { CancelTimer, Clock } from 'bookend/platform';
import { unavailable } from '../problems.js';
import type { Session, Statement } from './sqlite-driver.js';
import type { Transaction } from './sqlite-writer.js';

const BEGINS = /^\s*BEGIN\b/i;
const ENDS = /^\s*(COMMIT|END|ROLLBACK)(\s+TRANSACTION)?\s*;?\s*$/i;

export interface SessionHost {
  /** Runs a statement that is in no transaction. */
  run<Result>(statement: Statement<Result>): Promise<Result>;
  begin(): Promise<Transaction>;
}

/** Gives a transaction the writer's turn from BEGIN to its end, and takes it back if it lies idle. */
export class SqliteSession implements Session {
  private transaction?: Transaction;
  private hasExpired = false;
  private underWay = 0;
  private cancelExpiry?: CancelTimer;

  constructor(
    private readonly host: SessionHost,
    private readonly idleLimit: number,
    private readonly clock: Clock,
  ) {}

  async run<Result>(statement: Statement<Result>): Promise<Result | undefined> {
    this.cancelExpiry?.();
    this.underWay++;
    try {
      return await this.dispatch(statement);
    } finally {
      if (--this.underWay === 0 && this.transaction) {
        this.cancelExpiry = this.clock.after(this.idleLimit, () => {
          this.hasExpired = true;
          void this.end('ROLLBACK');
        });
      }
    }
  }

  release(): Promise<void> {
    this.cancelExpiry?.();
    return this.end('ROLLBACK');
  }

  private async dispatch<Result>(statement: Statement<Result>): Promise<Result | undefined> {
    const ending = ENDS.exec(statement.sql)?.[1]?.toUpperCase();
    if (ending === 'ROLLBACK') {
      this.hasExpired = false;
      await this.end('ROLLBACK');
    } else if (this.hasExpired) {
      throw unavailable(
        new Error('A transaction lay idle for database.timeout, and was rolled back'),
      );
    } else if (!this.transaction && BEGINS.test(statement.sql)) {
      this.transaction = await this.host.begin();
    } else if (this.transaction && ending) {
      await this.end('COMMIT');
    } else {
      return (this.transaction ?? this.host).run(statement);
    }
    return undefined;
  }

  private async end(how: 'COMMIT' | 'ROLLBACK'): Promise<void> {
    const { transaction } = this;
    this.transaction = undefined;
    await transaction?.end(how);
  }
}
