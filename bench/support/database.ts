import { randomUUID } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import pg from 'pg';

export const DATABASE_KINDS = ['sqlite', 'postgres'] as const;
export type DatabaseKind = (typeof DATABASE_KINDS)[number];

export interface Scratch extends AsyncDisposable {
  readonly url: string;
}

const POSTGRES_URL = process.env.TEST_POSTGRES_URL ?? 'postgres://postgres@127.0.0.1:5432/postgres';

async function administer(sql: string): Promise<void> {
  const client = new pg.Client(POSTGRES_URL);
  await client.connect();
  await client.query(sql).finally(() => client.end());
}

/** An empty database. Hold it with `await using`. */
export async function scratchDatabase(kind: DatabaseKind): Promise<Scratch> {
  if (kind === 'sqlite') {
    const folder = mkdtempSync(join(tmpdir(), 'bookend-bench-'));
    return {
      url: `sqlite:${join(folder, 'books.db')}`,
      [Symbol.asyncDispose]: async () => rmSync(folder, { recursive: true }),
    };
  }
  const name = `bookend_bench_${randomUUID().replaceAll('-', '')}`;
  await administer(`CREATE DATABASE ${name}`);
  return {
    url: new URL(`/${name}`, POSTGRES_URL).href,
    [Symbol.asyncDispose]: () => administer(`DROP DATABASE ${name} WITH (FORCE)`),
  };
}
