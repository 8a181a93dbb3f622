import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { connectTo, createDatabase, lacksPostgres, type TestDatabase } from './databases.js';
import { lacksCommand, ROOT } from './environment.js';
import { startProxy } from './tcp-proxy.js';

/** Its books are 1, 3, 4 and 5. Book 6 was deleted before the dump. */
export const RELEASE_DUMP = join(ROOT, 'test/releases/0.1.0/postgres.sql');

export const lacksPostgresTools = () =>
  lacksPostgres || ['psql', 'pg_dump', 'pg_restore', 'createdb'].some(lacksCommand);

/** Runs a program to its end, and gives its output. Fails if it does. */
export async function run(command: string, args: string[], cwd?: string): Promise<string> {
  return (await promisify(execFile)(command, args, { cwd })).stdout;
}

/** As psql does unless told otherwise, this goes on after a statement that fails. */
export async function loadWithPsql(url: string, file: string): Promise<void> {
  await run('psql', ['--no-psqlrc', `--file=${file}`, url]);
}

/** The database's URL, by way of another loopback port. */
export function throughPort(databaseUrl: string, port: number): string {
  const url = new URL(databaseUrl);
  url.host = `127.0.0.1:${port}`;
  return url.href;
}

export type ProxiedDatabase = Awaited<ReturnType<typeof createProxiedDatabase>>;

/** An empty database, with a proxy at `proxiedUrl`. Call `remove()`. */
export async function createProxiedDatabase() {
  const database = await createDatabase('postgres');
  const proxy = await startProxy(Number(new URL(database.url).port || 5432));
  const remove = async () => {
    await proxy.close();
    await database.remove();
  };

  const proxiedUrl = throughPort(database.url, proxy.port);
  return { ...database, proxy, proxiedUrl, remove, [Symbol.asyncDispose]: remove };
}

/** Holds the locks that `sql` takes. Hold it with `await using`. */
export async function holdLock(url: string, sql: string): Promise<AsyncDisposable> {
  const blocker = await connectTo(url);
  await blocker.query(`BEGIN; ${sql}`);
  return blocker;
}

/** How many statements are waiting for a lock. */
export async function lockWaiters(database: Pick<TestDatabase, 'query'>): Promise<number> {
  const waiters = await database.query(`SELECT FROM pg_stat_activity
    WHERE datname = current_database() AND wait_event_type = 'Lock'`);
  return waiters.length;
}
