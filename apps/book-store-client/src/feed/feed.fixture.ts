import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import { Global, Module } from '@nestjs/common';
import { AuthModule } from 'bookend/auth';
import { TestIssuer } from 'bookend/auth/testing';
import { NO_POSITION } from 'bookend/book-store-api';
import { ConfigModule, loadConfig } from 'bookend/config';
import { Clock, ManualClock } from 'bookend/platform';
import { expect, onTestFinished } from 'vitest';
import { call } from '../../../../test/support/http.js';
import { startApp } from '../../../../test/support/nest-app.js';
import { httpServer } from '../../../../test/support/probed-servers.js';
import { BooksModule } from '../books/books.module.js';
import { SharedFeed } from './shared-feed.js';

const issuer = new TestIssuer();

export const eventually = <T>(look: () => T) => expect.poll(look, { timeout: 15_000, interval: 5 });

export function book(id: number, title = 'Old') {
  const empty = { description: null, isbn: null, publisher: null, language: null, author: null };
  return { id, title, ...empty, price: null, pages: null };
}

/** A book-store with two books, whose feed has the ids `p0`, `p1` and so on. */
export async function stubStore() {
  const log: string[] = [];
  const feeds = new Set<ServerResponse>();
  const stub = {
    log,
    feeds,
    asked: [] as IncomingMessage[],
    books: [book(1), book(2)],
    /** Each takes the place of the usual answer. */
    onFeed: undefined as RequestListener | undefined,
    onRead: undefined as RequestListener | undefined,
    publish(event: object | string) {
      const data = typeof event === 'string' ? event : JSON.stringify(event);
      log.push(`id: p${log.length + 1}\ndata: ${data}\n\n`);
      for (const feed of feeds) feed.write(log.at(-1));
    },
    cutFeeds() {
      for (const feed of feeds) feed.destroy();
      feeds.clear();
    },
  };
  const serveFeed: RequestListener = ({ headers }, response) => {
    const id = headers['last-event-id'];
    const after = id && id !== NO_POSITION ? Number(id.slice(1)) : log.length;
    const reset = id === NO_POSITION ? 'data: {"type":"bookend.feed.reset"}\n' : '';
    response.writeHead(200, { 'content-type': 'text/event-stream' });
    response.write(`retry: 5\n\nid: p${after}\n${reset}\n${log.slice(after).join('')}`);
    feeds.add(response.on('close', () => feeds.delete(response)));
  };
  const serveRead: RequestListener = ({ url = '' }, response) => {
    const one = stub.books.find(({ id }) => url.endsWith(`/books/${id}`));
    response.writeHead(200, one && { etag: '"1"' }).end(JSON.stringify(one ?? stub.books));
  };
  const server = await httpServer((request, response) => {
    if (!request.url?.includes('/events')) return (stub.onRead ?? serveRead)(request, response);
    stub.asked.push(request);
    (stub.onFeed ?? serveFeed)(request, response);
  });
  onTestFinished(async () => server[Symbol.asyncDispose]());
  return Object.assign(stub, { port: server.port, serveFeed });
}

export type StubStore = Awaited<ReturnType<typeof stubStore>>;

export const status =
  (code: number): RequestListener =>
  (_request, response) =>
    response.writeHead(code).end('{}');
export const hangUp: RequestListener = ({ socket }) => socket.destroy();

/** The client's book routes in this process, on a clock that moves only when told to. */
export async function clientOf(store: StubStore, env: Record<string, string> = {}) {
  const clock = new ManualClock();
  const address = `http://127.0.0.1:${store.port}`;
  const settings = {
    ...issuer.env,
    BOOK_STORE_MP_REST_URL: `${address}/restapi`,
    BOOK_STORE_MANAGEMENT_MP_REST_URL: address,
    BOOKSTORE_RETRY_MAXRETRIES: '0',
    BOOKSTORE_CIRCUITBREAKER_REQUESTVOLUMETHRESHOLD: '1000',
    ...env,
  };
  @Global()
  @Module({
    imports: [
      ConfigModule.forRoot(loadConfig({ argv: [], env: settings })),
      AuthModule,
      BooksModule,
    ],
    providers: [{ provide: Clock, useValue: clock }],
    exports: [Clock],
  })
  class App {}
  const { app, url, logs } = await startApp(App);
  onTestFinished(() => app.close());
  const books = (path: string) => call(`${url}/restapi/books${path}`);
  const paths = ['/1', '/2', '?limit=2'];

  return {
    clock,
    logs,
    books,
    feedUrl: `${url}/restapi/books/events`,
    async readAll() {
      await clock.advance(1);
      await Promise.all(paths.map(books));
    },
    /** Which of book 1, book 2 and their page have a fallback. */
    async fallbacks() {
      store.onRead = status(500);
      const replies = await Promise.all(paths.map(books));
      store.onRead = undefined;
      return paths.filter((_path, index) => replies[index]?.status === 200);
    },
    caughtUp: () => eventually(() => app.get(SharedFeed).position).toBe(`p${store.log.length}`),
    /** Lets time pass until something holds. */
    async passTimeUntil(holds: () => boolean, step = 500) {
      await eventually(() => holds() || clock.advance(step).then(holds)).toBe(true);
    },
  };
}
