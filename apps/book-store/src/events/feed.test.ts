import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Logger } from '@nestjs/common';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import {
  connectTo,
  createDatabase,
  databaseKinds,
  lacksPostgres,
} from '../../../../test/support/databases.js';
import { temporaryFolder } from '../../../../test/support/environment.js';
import { readFeed } from '../../../../test/support/feed.js';
import { startPgBouncer } from '../../../../test/support/pgbouncer.js';
import { lacksProgram } from '../../../../test/support/postgres-server.js';
import {
  createProxiedDatabase,
  lacksPostgresTools,
  loadWithPsql,
  RELEASE_DUMP,
  run,
} from '../../../../test/support/postgres.js';
import { EventLog } from './event-log.js';
import { DAY, gistOf, numbered, type Replica, startReplica } from './replica.fixture.js';

async function resumed({ url }: Replica, lastEventId: string | undefined, count: number) {
  using reader = await readFeed(url, { lastEventId });
  return gistOf(await reader.take(count));
}

async function positionOf({ url }: Replica) {
  using reader = await readFeed(url);
  return await reader.position();
}

describe.each(databaseKinds)('the feed on %s', (kind) => {
  it('resumes from an empty catalogue after a restart, but not on another database', async () => {
    await using database = await createDatabase(kind);
    await using another = await createDatabase(kind);
    let start: string;
    {
      await using before = await startReplica(database.url);
      start = await positionOf(before);
      await before.add('One', 'Two');
    }
    await using after = await startReplica(database.url);
    expect(await resumed(after, start, 2)).toEqual(['One', 'Two']);
    await using stranger = await startReplica(another.url);
    await positionOf(stranger);
    expect(await resumed(stranger, start, 1)).toEqual(['reset']);
  });

  it('prunes in steps, and resets only a reader who has missed a pruned event', async () => {
    await using database = await createDatabase(kind);
    await using replica = await startReplica(database.url);
    using reader = await readFeed(replica.url);
    for (let n = 0; n < 3; n++) await replica.add(...numbered(800));
    await reader.take(2400);
    await replica.retention.sweep();
    expect(await resumed(replica, reader.ids[0], 2399)).toHaveLength(2399);
    reader.close();

    const pruning = vi.spyOn(replica.app.get(EventLog), 'pruneBefore');
    replica.skip(8 * DAY);
    await replica.retention.sweep();
    expect([...new Set(pruning.mock.calls.flat())]).toEqual([1000, 2000, 2400]);
    await replica.add('After a quiet week');
    await replica.retention.sweep();
    expect(await database.query('SELECT id FROM book_event')).toHaveLength(2);
    await using restarted = await startReplica(database.url);
    expect(await resumed(restarted, reader.ids.at(-1), 1)).toEqual(['After a quiet week']);
    using late = await readFeed(restarted.url, { lastEventId: reader.ids.at(-2) });
    expect(await late.take(1)).toMatchObject([
      { data: { reason: expect.stringMatching(/no longer kept/) } },
    ]);
  });

  it('shares one poll among readers, and stops it with the last', async () => {
    await using database = await createDatabase(kind);
    await using replica = await startReplica(database.url);
    const readers = await Promise.all(numbered(100).map(() => readFeed(replica.url)));
    await replica.add('First');
    await Promise.all(readers.map((reader) => reader.take(1)));

    const log = replica.app.get(EventLog);
    const after = log.after.bind(log);
    let pages = 0;
    const polls = vi.spyOn(log, 'after').mockImplementation(async (cursor) => {
      const page = await after(cursor);
      if (typeof page === 'object' && page.events.length > 0) pages++;
      return page;
    });
    await replica.add('Second');
    for (const reader of readers) expect(gistOf(await reader.take(2))).toEqual(['First', 'Second']);
    expect(pages).toBe(1);

    for (const reader of readers) reader.close();
    const pollsInAWhile = async () => {
      polls.mockClear();
      await sleep(100);
      return polls.mock.calls.length;
    };
    await expect.poll(pollsInAWhile).toBe(0);
    const statements = vi.spyOn(replica.engine, 'query');
    await replica.retention.sweep();
    expect(statements.mock.calls.map(([sql]) => sql).join()).not.toMatch(/INSERT|UPDATE|DELETE/);
  });

  it('reads no further for a reader than it has taken, and holds up no other', async () => {
    await using database = await createDatabase(kind);
    await using replica = await startReplica(database.url);
    const start = await positionOf(replica);
    const description = 'é'.repeat(20_000);
    const titles = numbered(500);
    for (let n = 0; n < 500; n += 50) {
      const some = titles.slice(n, n + 50);
      await Promise.all(some.map((title) => replica.books.create({ title, description })));
    }
    const reads = vi.spyOn(replica.app.get(EventLog), 'after');
    using slow = await readFeed(replica.url, { lastEventId: start });
    slow.response.pause();
    expect(await resumed(replica, start, 500)).toEqual(titles);

    const readers = (position: number) =>
      reads.mock.calls.filter(([cursor]) => cursor.position === position).length;
    // Seven such books fill a page, and the sockets' buffers hold far fewer than 490.
    expect(readers(490)).toBe(1);
    slow.response.resume();
    expect(gistOf(await slow.take(500))).toEqual(titles);
  });
});

it('resets a reader from a SQLite timeline that a restore undid, though its position is in use', async () => {
  await using database = await createDatabase('sqlite');
  await using copy = await createDatabase('sqlite');
  await using original = await startReplica(database.url);
  await original.add('Kept');
  const kept = await positionOf(original);
  await database.query(`VACUUM INTO '${copy.url.slice('sqlite:'.length)}'`);
  await original.add('Undone');
  await using restored = await startReplica(copy.url);
  await restored.add('New', 'Newer');
  expect(await resumed(restored, await positionOf(original), 1)).toEqual(['reset']);
  expect(await resumed(restored, kept, 2)).toEqual(['New', 'Newer']);
});

describe.skipIf(lacksPostgres)('the feed on PostgreSQL', () => {
  it('gives an event whose commit finishes after a later one', async () => {
    await using database = await createDatabase('postgres');
    await using replica = await startReplica(database.url);
    // This holds a create between its statement and its commit.
    await database.query(`CREATE FUNCTION linger() RETURNS trigger LANGUAGE plpgsql
        AS $$ BEGIN PERFORM pg_advisory_xact_lock(1); RETURN NULL; END $$;
      CREATE CONSTRAINT TRIGGER linger AFTER INSERT ON book INITIALLY DEFERRED
        FOR EACH ROW WHEN (new.title = 'Early') EXECUTE FUNCTION linger()`);
    await using blocker = await connectTo(database.url);
    await blocker.query('SELECT pg_advisory_lock(1)');
    using reader = await readFeed(replica.url);
    const early = replica.add('Early');
    await expect
      .poll(() =>
        blocker.query(
          'SELECT FROM pg_stat_activity WHERE pg_backend_pid() = ANY (pg_blocking_pids(pid))',
        ),
      )
      .toHaveLength(1);
    await replica.add('Late');
    await reader.take(1);
    await blocker.query('SELECT pg_advisory_unlock(1)');
    await early;
    expect(gistOf(await reader.take(2))).toEqual(['Late', 'Early']);
    expect(await resumed(replica, reader.ids[0], 1)).toEqual(['Early']);
  });

  it.skipIf(lacksProgram('pgbouncer'))('works through PgBouncer in transaction mode', async () => {
    await using database = await createDatabase('postgres');
    const pooler = await startPgBouncer(database.url);
    onTestFinished(pooler.stop);
    await using one = await startReplica(pooler.url);
    await using two = await startReplica(pooler.url);
    using first = await readFeed(one.url);
    using second = await readFeed(two.url);
    const titles = numbered(40);
    for (const [n, title] of titles.entries()) await (n % 2 ? one : two).add(title);
    expect(gistOf(await first.take(40))).toEqual(titles);
    expect(await second.take(40)).toEqual(first.events);
  });

  it('answers 200 in an outage, and then leaves no reader with a silent gap', async () => {
    await using database = await createProxiedDatabase();
    await using cutOff = await startReplica(database.proxiedUrl);
    await using writer = await startReplica(database.url);
    using connected = await readFeed(cutOff.url);
    const lastEventId = await connected.position();
    using warn = vi.spyOn(Logger.prototype, 'warn');
    database.proxy.refuse();
    using returning = await readFeed(cutOff.url, { lastEventId });
    using newcomer = await readFeed(cutOff.url);
    using leaver = await readFeed(cutOff.url);
    const unplaced = await leaver.position();
    await writer.add('Meanwhile');
    await expect.poll(() => warn.mock.calls.join()).toContain('readers are kept waiting');
    database.proxy.pass();

    expect([returning, newcomer].map(({ response }) => response.statusCode)).toEqual([200, 200]);
    expect(gistOf(await connected.take(1))).toEqual(['Meanwhile']);
    expect(gistOf(await returning.take(1))).toEqual(['Meanwhile']);
    expect(gistOf(await newcomer.take(1))).toEqual(['reset']);
    expect(await resumed(writer, unplaced, 1)).toEqual(['reset']);
  });

  describe.skipIf(lacksPostgresTools())('resets a reader who is connected while', () => {
    const dump = (url: string, file: string, ...flags: string[]) =>
      run('pg_dump', [...flags, `--file=${file}`, url]);

    it('an older backup replaces the tables', async () => {
      using folder = temporaryFolder();
      const file = join(folder.path, 'dump.sql');
      await using database = await createDatabase('postgres');
      await using replica = await startReplica(database.url);
      using reader = await readFeed(replica.url);
      await replica.add('Kept');
      await dump(database.url, file, '--clean', '--if-exists');
      await replica.add('Undone');
      await reader.take(2);
      await loadWithPsql(database.url, file);
      await reader.take(3);
      await replica.add('New', 'Newer');
      expect(gistOf(await reader.take(5))).toEqual(['Kept', 'Undone', 'reset', 'New', 'Newer']);
      expect(await resumed(replica, reader.ids[1], 1)).toEqual(['reset']);
    });

    it.each([
      ['is loaded into the empty tables', []],
      ['replaces the tables', ['--clean', '--if-exists']],
    ])('a dump of the first release %s', async (_how, flags) => {
      using folder = temporaryFolder();
      const file = join(folder.path, 'dump.sql');
      await using source = await createDatabase('postgres');
      await loadWithPsql(source.url, RELEASE_DUMP);
      await dump(source.url, file, ...flags);
      await using database = await createDatabase('postgres');
      await using replica = await startReplica(database.url);
      using reader = await readFeed(replica.url);
      await loadWithPsql(database.url, file);
      await reader.take(1);
      expect(await replica.books.count()).toBe(4);
      await replica.add('New');
      expect(gistOf(await reader.take(2))).toEqual(['reset', 'New']);
    });
  });
});
