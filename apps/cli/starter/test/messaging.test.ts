import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { ConfigModule, loadConfig } from 'bookend/config';
import { type Emitter, emitterToken, MessagingModule } from 'bookend/messaging';
import { BookChanges, BookEventsModule } from '../src/messaging/book-events.module.js';
import { startService, startStub } from './support.js';

/** With no settings the channel is in-process, so an emitter takes the broker's place. */
@Module({
  imports: [
    ConfigModule.forRoot(loadConfig({ env: {}, argv: [] })),
    MessagingModule.forFeature({ emitters: ['book-events'] }),
    BookEventsModule,
  ],
})
class TestModule {}

await test('records each book event once, and refuses a malformed one', async (t) => {
  const app = await NestFactory.createApplicationContext(TestModule, { logger: false });
  t.after(() => app.close());
  const events = app.get<Emitter>(emitterToken('book-events'));
  const created = { source: '/book-store', id: '1', type: 'bookend.book.created', subject: '7' };
  const deleted = { ...created, id: '2', type: 'bookend.book.deleted' };

  for (const event of [created, deleted, created]) await events.send(event);
  await assert.rejects(events.send({ id: 3 }), /breaks the schema/);
  assert.deepEqual(app.get(BookChanges).latest(), [deleted, created]);
});

await test('is ready while its broker is away, and says that it is', async (t) => {
  const notABroker = await startStub(t, (_request, response) => response.end());
  const url = await startService(t, {
    MP_MESSAGING_INCOMING_BOOK_EVENTS_ENABLED: 'true',
    MP_MESSAGING_CONNECTOR_RABBITMQ_URL: notABroker.replace('http', 'amqp'),
  });
  assert.equal((await fetch(`${url}/health/ready`)).status, 200);
  assert.match(await (await fetch(`${url}/health`)).text(), /cannot be reached/);
  assert.deepEqual(await (await fetch(`${url}/book-changes`)).json(), []);
});
