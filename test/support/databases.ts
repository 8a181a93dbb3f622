import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { DataSource } from 'typeorm';
import { lacksServer, temporaryFolder } from './environment.js';

export type DatabaseKind = 'sqlite' | 'postgres';

/** A server on which the tests may create and drop databases. */
export const POSTGRES_URL =
  process.env.TEST_POSTGRES_URL ?? 'postgres://postgres@127.0.0.1:5432/postgres';

export const lacksPostgres =
  !process.env.TEST_POSTGRES_URL && (await lacksServer('PostgreSQL', 5432));

/** For `describe.each`. */
export const databaseKinds: DatabaseKind[] = lacksPostgres ? ['sqlite'] : ['sqlite', 'postgres'];

export interface TestDatabase extends AsyncDisposable {
  /** For `DATABASE_URL`. */
  url: string;
  /** Runs one statement on a connection of its own. */
  query(sql: string, parameters?: unknown[]): Promise<any[]>;
  remove(): Promise<void>;
}

/** A single connection, for a test that holds a lock. Hold it with `await using`. */
export async function connectTo(url: string) {
  const source = new DataSource(
    url.startsWith('sqlite:')
      ? { type: 'sqlite', database: url.slice('sqlite:'.length), busyTimeout: 10_000 }
      : { type: 'postgres', url },
  );
  const runner = (await source.initialize()).createQueryRunner();
  return {
    query: (sql: string, parameters?: unknown[]): Promise<any[]> => runner.query(sql, parameters),
    [Symbol.asyncDispose]: () => source.destroy(),
  };
}

async function queryOnce(url: string, sql: string, parameters?: unknown[]) {
  await using connection = await connectTo(url);
  return await connection.query(sql, parameters);
}

/** An empty database. Hold it with `await using`, or call `remove()`. */
export async function createDatabase(kind: DatabaseKind): Promise<TestDatabase> {
  const { url, remove } = kind === 'sqlite' ? sqliteFile() : await postgresDatabase();
  const query = (sql: string, parameters?: unknown[]) => queryOnce(url, sql, parameters);
  return { url, query, remove, [Symbol.asyncDispose]: remove };
}

function sqliteFile() {
  const folder = temporaryFolder();
  return { url: `sqlite:${join(folder.path, 'books.db')}`, remove: async () => folder.remove() };
}

async function postgresDatabase() {
  const name = `bookend_test_${randomUUID().replaceAll('-', '')}`;
  await queryOnce(POSTGRES_URL, `CREATE DATABASE ${name}`);
  const url = new URL(POSTGRES_URL);
  url.pathname = name;
  const remove = async () => {
    await queryOnce(POSTGRES_URL, `DROP DATABASE IF EXISTS ${name} WITH (FORCE)`);
  };
  return { url: url.href, remove };
}
