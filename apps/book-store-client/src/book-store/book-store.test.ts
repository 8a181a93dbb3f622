import { Global, Module } from '@nestjs/common';
import { ConfigModule, loadConfig } from 'bookend/config';
import { TimeoutError } from 'bookend/fault-tolerance';
import { Clock, ManualClock } from 'bookend/platform';
import { RestClientModule } from 'bookend/rest-client';
import { expect, it } from 'vitest';
import { BookStore } from './book-store.js';
import { startApp } from '../../../../test/support/nest-app.js';
import { frozenServer } from '../../../../test/support/probed-servers.js';

const book = { params: { id: 1 }, body: { title: 'Slow' } };

it.each<[string, (store: BookStore) => Promise<unknown>]>([
  ['list', (store) => store.list()],
  ['get', (store) => store.get(book)],
  ['create', (store) => store.create({ ...book, headers: { 'idempotency-key': 'k' } })],
  ['replace', (store) => store.replace(book)],
  ['patch', (store) => store.patch(book)],
  ['remove', (store) => store.remove(book)],
  ['export', (store) => store.exportBooks()],
])('by default gives up on a hung %s within 2.7 s, retries included', async (_name, send) => {
  await using server = await frozenServer();
  const clock = new ManualClock();
  const env = { BOOK_STORE_MP_REST_URL: `http://127.0.0.1:${server.port}` };

  @Global()
  @Module({
    imports: [
      ConfigModule.forRoot(loadConfig({ argv: [], env })),
      RestClientModule.register(BookStore),
    ],
    providers: [{ provide: Clock, useValue: clock }],
    exports: [Clock],
  })
  class App {}

  await using running = await startApp(App);
  let failure: unknown;
  send(running.app.get(BookStore)).catch((error) => (failure = error));
  await clock.advance(2700);
  expect(failure).toBeInstanceOf(TimeoutError);
});
