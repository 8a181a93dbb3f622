import { createDatabase, type DatabaseKind } from './databases.js';
import { call, type CallOptions } from './http.js';
import { type Env, type ServiceOptions, startService } from './processes.js';

export type BookStore = Awaited<ReturnType<typeof startBookStore>>;

/** The built book-store on a database, open to writes. Hold it with `await using`. */
export async function startBookStore(databaseUrl: string, env: Env = {}, options?: ServiceOptions) {
  const service = await startService('book-store', {
    ...options,
    env: { MP_CONFIG_PROFILE: 'dev', DATABASE_URL: databaseUrl, ...env },
  });
  return { ...service, ...booksAt(service.url) };
}

export type OpenBookStore = Awaited<ReturnType<typeof openBookStore>>;

/** A book-store on an empty database of its own. Hold it with `await using`, or call `close()`. */
export async function openBookStore(kind: DatabaseKind, env: Env = {}) {
  const database = await createDatabase(kind);
  const store = await startBookStore(database.url, env).catch(async (error: unknown) => {
    await database.remove();
    throw error;
  });
  const close = async () => {
    await store.stop('SIGKILL');
    await database.remove();
  };
  return { ...store, database, close, [Symbol.asyncDispose]: close };
}

export function booksAt(url: string) {
  const books = (path = '', options?: CallOptions) => call(`${url}/restapi/books${path}`, options);
  const create = (json: unknown, headers?: Record<string, string>) => books('', { json, headers });
  /** Follows the Link headers to the end. */
  const listAll = async (query = 'limit=1000') => {
    const all: any[] = [];
    for (let path: string | undefined = `/restapi/books?${query}`; path;) {
      const page = await call(url + path);
      if (page.status !== 200) throw new Error(`${path} gave ${page.status}: ${page.text}`);
      all.push(...page.body);
      path = nextPath(page.headers);
    }
    return all;
  };
  return { books, create, listAll };
}

export function nextPath(headers: Record<string, string>): string | undefined {
  return /^<(.+)>; rel="next"$/.exec(headers.link ?? '')?.[1];
}
