import { Injectable, Logger, type OnApplicationShutdown, type OnModuleInit } from '@nestjs/common';
import type { CancelTimer } from 'bookend/platform';
import { Database } from '../database/database.js';
import type { DatabaseKind, Query } from '../database/engine.js';
import { indexedWords, OUTDATED_WORDS } from './indexed-words.js';
import { foldForWords } from './words.js';

const SWEEP_INTERVAL = 60_000;
/** Small enough that other writes hardly notice. */
const BATCH_SIZE = 1000;

/** $1 is a JSON array. A book that has changed since it was read is left as it is. */
const SET_WORDS: Record<DatabaseKind, string> = {
  sqlite: `UPDATE book SET words = given.value ->> 'words' FROM jsonb_each($1) AS given
    WHERE book.id = given.value ->> 'id' AND book.version = given.value ->> 'version'`,
  // The last condition keeps the planner from reading the whole table for each batch.
  postgres: `UPDATE book SET words = given.words
    FROM json_to_recordset($1) AS given (id bigint, version bigint, words text)
    WHERE book.id = given.id AND book.version = given.version
      AND book.id = ANY (ARRAY(SELECT id FROM json_to_recordset($1) AS ids (id bigint)))`,
};

interface Stored {
  readonly id: number;
  readonly version: number;
  readonly title: string;
  readonly author: string | null;
}

/** Gives today's words to the books that lack them, a batch at a time. No ETag changes. */
export async function reindex(kind: DatabaseKind, query: Query): Promise<number> {
  let count = 0;
  for (let lastId: number | undefined = 0; lastId !== undefined;) {
    const books: Stored[] = await query<Stored>(
      `SELECT id, version, title, author FROM book
       WHERE ${OUTDATED_WORDS} AND id > $1 ORDER BY id LIMIT ${BATCH_SIZE}`,
      [lastId],
    );
    const rows = books.map(({ id, version, title, author }) => ({
      id,
      version,
      words: indexedWords(foldForWords(title), foldForWords(author ?? '')),
    }));
    if (rows.length > 0) await query(SET_WORDS[kind], [JSON.stringify(rows)]);
    count += books.length;
    lastId = books[BATCH_SIZE - 1]?.id;
  }
  return count;
}

/**
 * The first release's words can still arrive after the migration: from one of its replicas in a
 * rolling update, or with one of its dumps. An index that is otherwise empty lists those books.
 */
@Injectable()
export class Reindexer implements OnModuleInit, OnApplicationShutdown {
  private readonly logger = new Logger(Reindexer.name);
  private cancelSweep?: CancelTimer;
  private isSweeping = false;

  constructor(private readonly database: Database) {}

  onModuleInit(): void {
    const { clock, engine, query } = this.database;
    this.cancelSweep = clock.afterInBackground(SWEEP_INTERVAL, () => {
      this.onModuleInit();
      if (this.isSweeping) return;
      this.isSweeping = true;
      void reindex(engine.kind, query)
        .catch((error: Error) => this.logger.debug(`Outdated words stay for now: ${error.message}`))
        .finally(() => (this.isSweeping = false));
    });
  }

  onApplicationShutdown(): void {
    this.cancelSweep?.();
  }
}
