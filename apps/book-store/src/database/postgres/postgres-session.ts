import type { Clock } from 'bookend/platform';
import pg from 'pg';
import type { QueryOptions } from '../engine.js';
import { inlineParameters } from './inline-parameters.js';
import { ConnectionError, type PostgresPool } from './postgres-pool.js';

/** In whole milliseconds. */
export interface Limits {
  readonly statement: number;
  readonly inTransaction: {
    readonly statement: number;
    readonly lock: number;
    readonly idle: number;
  };
}

/** Takes the lines of a `COPY … TO STDOUT`. */
export interface CopyReader {
  /** Called first, and again if the statement is sent again. */
  clear(): void;
  add(line: Buffer): void;
}

export interface SendOptions extends QueryOptions {
  readonly copyTo?: CopyReader;
}

/** How much longer than its limit a statement's answer is awaited, so that the server's comes first. */
const GRACE = 500;
const MAX_ATTEMPTS = 3;
const BEGINS = /^\s*(BEGIN|START\s+TRANSACTION)\b/i;
const CHANGES_NOTHING = /^\s*(SELECT|BEGIN|START\s+TRANSACTION)\b/i;
const NEEDS_NO_TRANSACTION = /^\s*(VACUUM|(CREATE|DROP|REINDEX)\b[\w\s]*\bCONCURRENTLY)\b/i;

// By SQLSTATE.
const READ_ONLY_SERVER = '25006';
const LOST_SERVER = /^(08|57P0[123])/;
const DEADLOCK_OR_CONFLICT = /^40(001|P01)/;

class SilenceError extends ConnectionError {}

/**
 * One borrowed connection, on which each statement is a single message that holds its own time
 * limit and its values. The usual way, with separate parameters, is several messages: a sender that
 * is cut off between them leaves its locks held, and no timeout of PostgreSQL's applies. A single
 * message is either run to its end or not begun, costs one round trip, and passes any pooler.
 */
export class PostgresSession {
  private client?: Promise<pg.PoolClient>;
  private inTransaction = false;
  private isBroken = false;

  constructor(
    private readonly pool: PostgresPool,
    private readonly limits: Limits,
    private readonly clock: Clock,
  ) {}

  /** Of several statements, it gives the last one's result. */
  async query(
    sql: string,
    values: readonly unknown[] = [],
    options: SendOptions = {},
  ): Promise<pg.QueryResult> {
    // Only a first statement can move to another connection: later ones build on this one's state.
    const isFirst = !this.client;
    for (let attempt = 1; ; attempt++) {
      const client = await (this.client ??= this.pool.borrow());
      try {
        return await this.send(client, inlineParameters(sql, values), options);
      } catch (error) {
        const isRepeatable = options.repeatable ?? CHANGES_NOTHING.test(sql);
        if (isStale(error)) {
          this.isBroken = true;
          this.pool.distrustAll();
        }
        if (!isFirst || attempt === MAX_ATTEMPTS || !maySendAgain(error, isRepeatable)) throw error;
        this.release();
      }
    }
  }

  release(): void {
    const isUnfit = this.isBroken || this.inTransaction;
    this.client
      ?.then((client) => (isUnfit ? this.pool.discard(client) : client.release()))
      .catch(() => undefined);
    this.client = undefined;
    this.isBroken = this.inTransaction = false;
  }

  private async send(
    client: pg.PoolClient,
    sql: string,
    { copyTo }: SendOptions,
  ): Promise<pg.QueryResult> {
    const { statement } = this.inTransaction ? this.limits.inTransaction : this.limits;
    const text = this.withLimits(sql);
    let isSilent = false;
    const cancelTimer = this.clock.after(statement + GRACE, () => {
      isSilent = true;
      client.connection.stream.destroy();
    });
    try {
      this.inTransaction ||= BEGINS.test(sql);
      const results = (await (copyTo ? copyOut(client, text, copyTo) : client.query(text))) as
        pg.QueryResult | pg.QueryResult[];
      this.inTransaction = client.getTransactionStatus() !== 'I';
      return Array.isArray(results) ? (results.at(-1) as pg.QueryResult) : results;
    } catch (cause) {
      if (cause instanceof pg.DatabaseError) throw cause;
      if (isSilent) throw new SilenceError(`The server did not answer in ${statement} ms`);
      throw new ConnectionError((cause as Error).message, { cause });
    } finally {
      cancelTimer();
    }
  }

  /** SET LOCAL ends with the transaction, and the statements of one message are a transaction. */
  private withLimits(sql: string): string {
    if (this.inTransaction || NEEDS_NO_TRANSACTION.test(sql)) return sql;
    if (!BEGINS.test(sql)) return `SET LOCAL statement_timeout = ${this.limits.statement}; ${sql}`;
    const { statement, lock, idle } = this.limits.inTransaction;
    return `${sql}
      ; SET LOCAL statement_timeout = ${statement}; SET LOCAL lock_timeout = ${lock}
      ; SET LOCAL idle_in_transaction_session_timeout = ${idle}`;
  }
}

function copyOut(client: pg.PoolClient, sql: string, reader: CopyReader): Promise<object> {
  reader.clear();
  return new Promise((resolve, reject) => {
    const query = new pg.Query(sql, (error, result) => (error ? reject(error) : resolve(result)));
    // pg offers each line to this method, and by default drops it.
    const handleCopyData = ({ chunk }: { chunk: Buffer }): void => reader.add(chunk);
    client.query(Object.assign(query, { handleCopyData }));
  });
}

function codeOf(error: unknown): string {
  return (error instanceof pg.DatabaseError && error.code) || '';
}

function isStale(error: unknown): boolean {
  const code = codeOf(error);
  return error instanceof ConnectionError || code === READ_ONLY_SERVER || LOST_SERVER.test(code);
}

function maySendAgain(error: unknown, isRepeatable: boolean): boolean {
  const code = codeOf(error);
  const wasRolledBack = code === READ_ONLY_SERVER || DEADLOCK_OR_CONFLICT.test(code);
  // After a silence, the caller has waited for as long as it was promised.
  return wasRolledBack || (isRepeatable && isStale(error) && !(error instanceof SilenceError));
}
