import { createPublicKey } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { TestIssuer } from 'bookend/auth/testing';
import type { Book } from 'bookend/book-store-api';
import { packagePath } from 'bookend/platform';
import { DataSource } from 'typeorm';
import type { System } from './load/workloads.js';
import { Book as StockBook, dataSourceOptions } from './stock/book.js';
import { type DatabaseKind, scratchDatabase } from './support/database.js';
import { generatedBook } from './support/generated-books.js';
import { type Env, type Server, startServer, startService } from './support/server.js';

export interface Contender extends System, AsyncDisposable {
  readonly servers: { readonly store: Server; readonly client: Server };
}

const BOOK_COUNT = 10_000;
const GOODBOOKS = process.env.GOODBOOKS_CSV;
const TRUST = { issuer: 'https://issuer.test', audience: 'book-store' };

export const issuer = new TestIssuer(TRUST);
export const { authorization } = issuer.as('bench', 'ADMIN');
export const bookSource = GOODBOOKS ? 'goodbooks-10k' : 'generated books';

/** In a process of its own, as the stock app's database is filled outside the one measured. */
export async function fillBookend(databaseUrl: string, root?: string): Promise<Book[]> {
  await using store = await startService(
    'book-store',
    {
      ...issuer.env,
      DATABASE_URL: databaseUrl,
    },
    root,
  );
  const url = `${store.url}/restapi/books`;
  const body = GOODBOOKS
    ? readFileSync(GOODBOOKS)
    : JSON.stringify(Array.from({ length: BOOK_COUNT }, (_, place) => generatedBook(place + 1)));
  const upload = { method: 'POST', headers: { authorization }, body };
  const report = await (await fetch(`${url}/import`, upload)).text();
  const books = (await (await fetch(`${url}/export?format=json`)).json()) as Book[];
  if (books.length !== BOOK_COUNT) throw new Error(`The import went wrong: ${report}`);
  return books;
}

async function fillStock(url: string, books: readonly Book[]): Promise<readonly Book[]> {
  const source = await new DataSource(dataSourceOptions(url)).initialize();
  for (let start = 0; start < books.length; start += 100) {
    // Copies, because TypeORM writes into what it inserts.
    await source.manager.insert(StockBook, structuredClone(books.slice(start, start + 100)));
  }
  await source.destroy();
  return books;
}

/** Starts a store and its client, and leaves nothing running if either fails to start. */
async function assemble(
  kind: DatabaseKind,
  fill: (databaseUrl: string) => Promise<readonly Book[]>,
  startStore: (databaseUrl: string) => Promise<Server>,
  startClient: (storeUrl: string) => Promise<Server>,
): Promise<Contender> {
  const parts: AsyncDisposable[] = [];
  const held = async <Part extends AsyncDisposable>(part: Promise<Part>): Promise<Part> => {
    parts.unshift(await part);
    return part;
  };
  const stop = async (): Promise<void> => {
    for (const part of parts) await part[Symbol.asyncDispose]();
  };
  try {
    const database = await held(scratchDatabase(kind));
    const books = await fill(database.url);
    const store = await held(startStore(database.url));
    const client = await held(startClient(store.url));
    const system = { store: store.url, client: client.url, books, authorization };
    return { ...system, servers: { store, client }, [Symbol.asyncDispose]: stop };
  } catch (error) {
    await stop();
    throw error;
  }
}

/** `root` is the checkout to run. Default: this one. */
export function startBookend(
  kind: DatabaseKind,
  settings: Env = {},
  root?: string,
): Promise<Contender> {
  const env = { ...issuer.env, ...settings };
  return assemble(
    kind,
    (url) => fillBookend(url, root),
    (url) => startService('book-store', { ...env, DATABASE_URL: url }, root),
    (url) =>
      startService('book-store-client', { ...env, BOOK_STORE_MP_REST_URL: `${url}/restapi` }, root),
  );
}

export function startStock(kind: DatabaseKind, books: readonly Book[]): Promise<Contender> {
  const key = createPublicKey({ key: issuer.jwk, format: 'jwk' });
  const env = {
    PUBLIC_KEY: String(key.export({ type: 'spki', format: 'pem' })),
    ISSUER: TRUST.issuer,
    AUDIENCE: TRUST.audience,
  };
  return assemble(
    kind,
    (url) => fillStock(url, books),
    (url) =>
      startServer(
        packagePath('dist/bench/stock/store.js'),
        { ...env, DATABASE_URL: url },
        '/metrics',
      ),
    (url) => startServer(packagePath('dist/bench/stock/client.js'), { STORE_URL: url }, '/metrics'),
  );
}
