import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { buildRelease, type Release } from '../../bench/support/release.js';
import { type BookStore, startBookStore } from '../support/book-store.js';
import { createDatabase, databaseKinds } from '../support/databases.js';
import { lacksCommand, ROOT } from '../support/environment.js';
import { lacksCommit, PREVIOUS_RELEASE, startBookStoreOf } from '../support/release.js';

// A loaded machine must not leave a write in doubt.
const PATIENT = { DATABASE_TIMEOUT: '30s' };

/** Writes in every way, round after round, and keeps what it was told: the database must hold that. */
class Writer {
  /** By title. An import does not tell its ids. */
  readonly books = new Map<string, { title: string; id?: number }>();
  readonly deletedIds: number[] = [];
  /** The statuses of each round's import, update, create and delete. */
  readonly rounds: number[][] = [];
  private readonly deletable: { id: number; title: string }[] = [];
  private isStopped = false;
  private readonly running: Promise<void>;

  constructor(
    private readonly store: BookStore,
    private readonly name: string,
  ) {
    this.running = this.write();
    // A failure is thrown by `stop`.
    this.running.catch(() => undefined);
  }

  stop(): Promise<void> {
    this.isStopped = true;
    return this.running;
  }

  private async write(): Promise<void> {
    const kept = (await this.create(`${this.name} kept`)).body;
    // One is always left over, so that there is a book to delete even once creates are refused.
    await this.create(`${this.name} spare`);
    for (let round = 1; !this.isStopped; round++) {
      const title = `${this.name} ${round}`;
      const replies = [
        await this.import(`${title} imported`),
        await this.update(kept.id, round),
        await this.create(title),
        await this.deleteNewest(),
      ];
      this.rounds.push(replies.map(({ status }) => status));
    }
  }

  private async create(title: string) {
    const reply = await this.store.create({ title });
    if (reply.status !== 201) return reply;
    this.books.set(title, reply.body);
    this.deletable.push(reply.body);
    return reply;
  }

  private async update(id: number, pages: number) {
    const reply = await this.store.books(`/${id}`, { method: 'PATCH', json: { pages } });
    if (reply.status === 200) this.books.set(reply.body.title, reply.body);
    return reply;
  }

  private async import(title: string) {
    const reply = await this.store.books('/import', { body: `title\n${title}` });
    if (reply.status === 200) this.books.set(title, { title });
    return reply;
  }

  private async deleteNewest() {
    const { id, title } = this.deletable.at(-1)!;
    const reply = await this.store.books(`/${id}`, { method: 'DELETE' });
    if (reply.status !== 204) return reply;
    this.deletable.pop();
    this.books.delete(title);
    this.deletedIds.push(id);
    return reply;
  }
}

const WORKED = [200, 200, 201, 204];
const REFUSED = [503, 503, 503, 503];

async function letWrite(writers: Writer[], rounds: number) {
  const goals = writers.map((writer) => writer.rounds.length + rounds);
  await expect
    .poll(() => writers.every((writer, n) => writer.rounds.length >= goals[n]!))
    .toBe(true);
}

describe.skipIf(lacksCommit(PREVIOUS_RELEASE))('a rolling update from the previous release', () => {
  let release: Release;
  beforeAll(async () => void (release = await buildRelease(PREVIOUS_RELEASE)));
  afterAll(() => release?.[Symbol.asyncDispose]());

  describe.each(databaseKinds)('on %s', (kind) => {
    it('keeps every write that either version acknowledged, and no other', async () => {
      await using database = await createDatabase(kind);
      await using old = await startBookStoreOf(release, database.url, PATIENT);
      const oldWriters = [new Writer(old, 'Old a'), new Writer(old, 'Old b')];
      await letWrite(oldWriters, 2);
      await using next = await startBookStore(database.url, PATIENT);
      const newWriters = [new Writer(next, 'New a'), new Writer(next, 'New b')];
      const writers = [...oldWriters, ...newWriters];
      await letWrite(writers, 8);
      await Promise.all(writers.map((writer) => writer.stop()));

      for (const { rounds } of oldWriters) {
        const workedOrRefused = WORKED.map((status) => expect.toBeOneOf([status, 503]));
        expect(rounds).toEqual(rounds.map(() => workedOrRefused));
        expect([rounds[0], rounds.at(-1)]).toEqual([WORKED, kind === 'sqlite' ? WORKED : REFUSED]);
      }
      for (const { rounds } of newWriters) expect(rounds).toEqual(rounds.map(() => WORKED));

      const stored = await next.listAll();
      const byTitle = (a: { title: string }, b: { title: string }) => (a.title < b.title ? -1 : 1);
      const acknowledged = writers.flatMap(({ books }) => [...books.values()]);
      expect(stored.toSorted(byTitle)).toMatchObject(acknowledged.sort(byTitle));
      expect(await old.listAll()).toEqual(stored);
      const ids = [
        ...stored.map(({ id }) => id),
        ...writers.flatMap(({ deletedIds }) => deletedIds),
      ];
      expect(ids).toEqual([...new Set(ids)]);

      if (kind === 'sqlite') {
        await database.query(`UPDATE sqlite_sequence SET seq = 0 WHERE name = 'book'`);
        const { body } = await old.create({ title: 'After a reset' }, { 'idempotency-key': 'k' });
        expect(await next.listAll()).toEqual([...stored, body]);
        await database.query(
          `UPDATE sqlite_sequence SET seq = max(seq, ${Math.max(...ids)}) WHERE name = 'book'`,
        );
      }

      // Each takes an id above the highest so far, although that book is deleted.
      let highest = Math.max(...ids);
      for (const store of kind === 'sqlite' ? [next, old, next] : [next, next]) {
        const { id } = (await store.create({ title: 'Brief' })).body;
        expect(id).toBeGreaterThan(highest);
        expect((await store.books(`/${id}`, { method: 'DELETE' })).status).toBe(204);
        highest = id;
      }
    });
  });
});

/** Makes the recording of a migration, which is part of its transaction, take a second or more. */
const SLOW_MIGRATION = {
  postgres: `CREATE FUNCTION dawdle() RETURNS trigger LANGUAGE plpgsql
      AS $$ BEGIN PERFORM pg_sleep(1); RETURN NULL; END $$;
    CREATE TRIGGER dawdle AFTER INSERT ON migrations EXECUTE FUNCTION dawdle()`,
  sqlite: `CREATE TRIGGER dawdle AFTER INSERT ON migrations BEGIN
      SELECT count(*) FROM (WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 3e6) SELECT i FROM n);
    END`,
};

describe.each(databaseKinds)("the previous release's database on %s", (kind) => {
  const isSkipped = kind === 'sqlite' && lacksCommand('sqlite3');

  it.skipIf(isSkipped)('is migrated although that outlasts database.timeout', async () => {
    await using database = await createDatabase(kind);
    const dump = readFileSync(join(ROOT, `test/releases/0.1.0/${kind}.sql`), 'utf8');
    if (kind === 'postgres') await database.query(dump);
    else execFileSync('sqlite3', [database.url.slice('sqlite:'.length)], { input: dump });
    await database.query(SLOW_MIGRATION[kind]);

    await using store = await startBookStore(database.url, { DATABASE_TIMEOUT: '500ms' });
    expect(store.output()).toContain('Applied the migration GenerateBookIds');
    // Book 6, the highest, was deleted before the dump.
    expect((await store.create({ title: 'New' })).body.id).toBe(7);
  });
});
