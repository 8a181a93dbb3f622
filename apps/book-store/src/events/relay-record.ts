import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { Database } from '../database/database.js';
import type { DatabaseKind } from '../database/engine.js';
import type { Cursor } from './cursor.js';

/** Milliseconds for which the turn stays with a replica that has stopped renewing it. */
export const TURN_LENGTH = 4000;

const DIALECTS: Record<DatabaseKind, { now: string; fingerprint: string }> = {
  // A restore makes the table anew.
  postgres: {
    now: '(extract(epoch FROM now()) * 1000)::bigint',
    fingerprint: `'book'::regclass::oid::text`,
  },
  // VACUUM INTO gives its copy the next version.
  sqlite: {
    now: `CAST(unixepoch('subsec') * 1000 AS integer)`,
    fingerprint: '(SELECT CAST(schema_version AS text) FROM pragma_schema_version)',
  },
};

// On a full disk, only what has been relayed can be pruned to make room.
const OPTIONS = { repeatable: true, mayUseReserve: true };

export interface Progress {
  /** The broker has confirmed every event up to here. Undefined until the relay has begun. */
  readonly cursor: Cursor | undefined;
  /** Whether the cursor was stored in another database, of which this one is a copy. */
  readonly isCopy: boolean;
}

/**
 * The one row that says whose turn it is to relay, and how far the relay has come. Each use is a
 * single statement by the database's clock, so it holds no lock and passes any pooler.
 */
@Injectable()
export class RelayRecord {
  private readonly me = randomUUID();
  private readonly sql: (typeof DIALECTS)[DatabaseKind];

  constructor(private readonly database: Database) {
    this.sql = DIALECTS[database.engine.kind];
  }

  /**
   * Shows that the relay is in use and, if `wantsTurn`, renews the turn or takes one that has run
   * out. Undefined if the turn is another replica's.
   */
  async checkIn(wantsTurn: boolean): Promise<Progress | undefined> {
    const { now, fingerprint } = this.sql;
    const isMine = `${wantsTurn} AND (relay.holder = $1 OR relay.held_until < ${now})`;
    const [row] = await this.database.query<
      Record<'holder' | 'stored' | 'actual', string> & { position: number | null; id: string }
    >(
      `INSERT INTO book_event_relay AS relay (id, holder, held_until, seen_at)
       VALUES (1, $1, ${now} + ${TURN_LENGTH}, ${now})
       ON CONFLICT (id) DO UPDATE SET seen_at = excluded.seen_at,
         holder = CASE WHEN ${isMine} THEN excluded.holder ELSE relay.holder END,
         held_until = CASE WHEN ${isMine} THEN excluded.held_until ELSE relay.held_until END
       RETURNING holder, position, event_id AS id, fingerprint AS stored, ${fingerprint} AS actual`,
      [this.me],
      OPTIONS,
    );
    if (row?.holder !== this.me) return undefined;
    const { position, id, stored, actual } = row;
    if (position === null) return { cursor: undefined, isCopy: false };
    return { cursor: { position, id }, isCopy: stored !== actual };
  }

  /** False if the turn has passed to another replica, or the database has been replaced. */
  async advance(from: Cursor, to: Cursor): Promise<boolean> {
    const rows = await this.database.query(
      `UPDATE book_event_relay SET position = $2, event_id = $3
       WHERE holder = $1 AND event_id = $4 RETURNING id`,
      [this.me, to.position, to.id, from.id],
      OPTIONS,
    );
    return rows.length === 1;
  }

  /** Sets the cursor, as one of this very database. */
  async beginAt({ position, id }: Cursor): Promise<void> {
    await this.database.query(
      `UPDATE book_event_relay SET position = $2, event_id = $3, fingerprint = ${this.sql.fingerprint}
       WHERE holder = $1`,
      [this.me, position, id],
      OPTIONS,
    );
  }

  async giveUpTurn(): Promise<void> {
    const sql = 'UPDATE book_event_relay SET held_until = 0 WHERE holder = $1';
    await this.database.query(sql, [this.me], OPTIONS);
  }

  /** How far the relay has come, and the milliseconds since any replica ran it, if one ever has. */
  async read(): Promise<{ position: number | null; silence: number } | undefined> {
    const [row] = await this.database.query<{ position: number | null; silence: number }>(
      `SELECT position, ${this.sql.now} - seen_at AS silence FROM book_event_relay`,
    );
    return row;
  }
}
