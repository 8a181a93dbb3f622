import { ManualClock } from 'bookend/platform';
import { expect, it } from 'vitest';
import { createDatabase, databaseKinds } from '../../../../test/support/databases.js';
import { createEngine } from '../database/create-engine.js';
import { Database } from '../database/database.js';
import { CreateCatalogue } from '../migrations/1797811200000-create-catalogue.js';
import { ReceiptEntity } from './receipt.entity.js';
import { ReceiptRepository } from './receipt.repository.js';

const MINUTE = 60_000;

it.each(databaseKinds)(
  'removes expired receipts, and only those, each minute on %s',
  async (kind) => {
    await using stored = await createDatabase(kind);
    const clock = new ManualClock();
    const settings = { url: stored.url, timeout: 10 * MINUTE, poolSize: 2, queueSize: 1 };
    const engine = await createEngine(settings, clock);
    const database = new Database(engine, [CreateCatalogue], settings, clock);
    await using _ = { [Symbol.asyncDispose]: () => database.onApplicationShutdown() };
    const source = await database.createDataSource([ReceiptEntity]).initialize();
    await database.onModuleInit();
    const receipts = source.getRepository(ReceiptEntity);
    new ReceiptRepository(receipts, database).onModuleInit();

    // More expire together than one statement removes.
    const expiries = [...Array<number>(2500).fill(MINUTE), MINUTE + 1, 2 * MINUTE + 1];
    const rows = expiries.map((expiresAt, n) => `('key${n}', '', 1, 1, ${expiresAt})`);
    await stored.query(`INSERT INTO receipt VALUES ${rows.join()}`);
    const left = async () =>
      (await receipts.find({ order: { expiresAt: 'ASC' } })).map(({ expiresAt }) => expiresAt);

    await clock.advance(MINUTE);
    await expect.poll(left).toEqual(expiries.slice(-2));
    await clock.advance(MINUTE);
    await expect.poll(left).toEqual(expiries.slice(-1));
  },
);
