import { statSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { openBookStore, type OpenBookStore } from '../support/book-store.js';
import { connectTo } from '../support/databases.js';

const MB = 2 ** 20;
/** The log is emptied past 8 MB, but writes go on while that is under way. */
const BOUND = 24 * MB;
/** 60 kB. */
const HEAVY = { title: 'Heavy', description: '語'.repeat(20_000) };

describe("SQLite's log", () => {
  let store: OpenBookStore;
  beforeAll(async () => {
    store = await openBookStore('sqlite', { DATABASE_TIMEOUT: '30s' });
  });
  afterAll(() => store?.close());

  const logSize = () => statSync(`${store.database.url.slice('sqlite:'.length)}-wal`).size;

  /** Gives the statuses that were answered, and the largest size that the log had. */
  async function write(count: number) {
    const statuses = new Set<number>();
    let largest = 0;
    let left = count;
    const writer = async () => {
      while (left-- > 0) {
        statuses.add((await store.create(HEAVY)).status);
        largest = Math.max(largest, logSize());
      }
    };
    await Promise.all(Array.from({ length: 24 }, writer));
    return { statuses: [...statuses], largest };
  }

  it('stays bounded under steady writes while reads overlap without a pause', async () => {
    const rows = Array.from({ length: 10_000 }, (_, n) => `Common ${n}`);
    await store.books('/import', { body: ['title', ...rows].join('\n') });
    const readStatuses = new Set<number>();
    const writing = new AbortController();
    // Sorting all that a search finds keeps SQLite reading for long, and Node free to write.
    const reader = async () => {
      while (!writing.signal.aborted)
        readStatuses.add((await store.books('?q=common&sort=-title&limit=1')).status);
    };
    const readers = Promise.all(Array.from({ length: 3 }, reader));
    const { statuses, largest } = await write(700).finally(() => writing.abort());
    await readers;
    expect([statuses, [...readStatuses]]).toEqual([[201], [200]]);
    expect(largest).toBeLessThan(BOUND);
  });

  it("grows during another program's long read, and shrinks again after it", async () => {
    {
      await using other = await connectTo(store.database.url);
      await other.query('BEGIN');
      await other.query('SELECT count(*) FROM book');
      expect((await write(140)).statuses).toEqual([201]);
      expect(logSize()).toBeGreaterThan(8 * MB);
    }
    await expect.poll(() => write(24).then(logSize), { interval: 1 }).toBeLessThanOrEqual(8 * MB);
  });
});
