import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { Controller, Injectable, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import {
  ClientProxyFactory,
  Ctx,
  EventPattern,
  Payload,
  RmqContext,
  type RmqOptions,
  Transport,
} from '@nestjs/microservices';
import { type Channel, connect, type Message } from 'amqplib';
import { ConfigModule, loadConfig } from 'bookend/config';
import { type Emitter, emitterToken, Incoming, MessagingModule } from 'bookend/messaging';
import { lastValueFrom } from 'rxjs';
import type { Schedule } from './load/rounds.js';
import { median, printTable, show, showSpread } from './support/figures.js';

const BROKER = process.env.TEST_RABBITMQ_URL ?? 'amqp://guest:guest@127.0.0.1:5672';
/** The unconfirmed sends, the prefetch and the handler's concurrency, for both contenders. */
const WINDOW = 100;
const LONGEST_CATCH_UP = 10_000;
const BOOK = { id: 7, title: 'A Wizard of Earthsea', description: 'x'.repeat(400) };

interface Contender extends AsyncDisposable {
  readonly counts: { sent: number; handled: number };
  /** Resolves on the broker's confirm. */
  send(): Promise<unknown>;
}

async function startBookend(queue: string): Promise<Contender> {
  const counts = { sent: 0, handled: 0 };
  @Injectable()
  class Handler {
    @Incoming('books')
    handle(book: typeof BOOK): void {
      if (book.id === BOOK.id) counts.handled++;
    }
  }
  const argv = Object.entries({
    'connector.rabbitmq.url': BROKER,
    // Straight to the queue, as Nest's transport sends.
    'connector.rabbitmq.exchange': 'amq.default',
    'outgoing.books.connector': 'rabbitmq',
    'outgoing.books.routing-key': queue,
    'incoming.books.connector': 'rabbitmq',
    'incoming.books.queue': queue,
    'incoming.books.prefetch': WINDOW,
    'incoming.books.concurrency': WINDOW,
  }).map(([key, value]) => `-Dmp.messaging.${key}=${value}`);
  @Module({
    imports: [
      ConfigModule.forRoot(loadConfig({ env: {}, argv })),
      MessagingModule.forFeature({ emitters: ['books'] }),
    ],
    providers: [Handler],
  })
  class App {}

  const app = await NestFactory.createApplicationContext(App, { logger: ['warn', 'error'] });
  const emitter = app.get<Emitter>(emitterToken('books'));
  return { counts, send: () => emitter.send(BOOK), [Symbol.asyncDispose]: () => app.close() };
}

async function startStock(queue: string): Promise<Contender> {
  const counts = { sent: 0, handled: 0 };
  @Controller()
  class Handler {
    @EventPattern<string>('books')
    handle(@Payload() book: typeof BOOK, @Ctx() context: RmqContext): void {
      if (book.id === BOOK.id) counts.handled++;
      (context.getChannelRef() as Channel).ack(context.getMessage() as Message);
    }
  }
  @Module({ controllers: [Handler] })
  class App {}

  const options = {
    urls: [BROKER],
    queue,
    queueOptions: { durable: true },
    persistent: true,
    prefetchCount: WINDOW,
    socketOptions: { connectionOptions: { noDelay: true } },
  };
  const app = await NestFactory.createMicroservice<RmqOptions>(App, {
    transport: Transport.RMQ,
    options: { ...options, noAck: false },
    logger: ['warn', 'error'],
  });
  await app.listen();
  const client = ClientProxyFactory.create({ transport: Transport.RMQ, options });
  await client.connect();
  return {
    counts,
    send: () => lastValueFrom(client.emit('books', BOOK)),
    async [Symbol.asyncDispose]() {
      await client.close();
      await app.close();
    },
  };
}

/** Sends for the time, and stops the clock once the handler has had every message. */
async function run(contender: Contender, seconds: number): Promise<{ rate: number; cpu: number }> {
  const { counts } = contender;
  const before = { sent: counts.sent, time: performance.now(), cpu: process.cpuUsage() };
  const end = before.time + seconds * 1000;
  const keepSending = async (): Promise<void> => {
    for (; performance.now() < end; counts.sent++) await contender.send();
  };
  await Promise.all(Array.from({ length: WINDOW }, keepSending));
  while (counts.handled < counts.sent && performance.now() < end + LONGEST_CATCH_UP) await sleep(1);
  if (counts.handled !== counts.sent) {
    throw new Error(`${counts.sent} messages were confirmed, and ${counts.handled} handled`);
  }
  const count = counts.sent - before.sent;
  const { user, system } = process.cpuUsage(before.cpu);
  return { rate: (1000 * count) / (performance.now() - before.time), cpu: (user + system) / count };
}

async function deleteQueues(names: string[]): Promise<void> {
  const connection = await connect(BROKER);
  const channel = await connection.createChannel();
  for (const name of names) await channel.deleteQueue(name);
  await connection.close();
}

/** Messages a second from emitter to handler, beside Nest's own RabbitMQ transport. */
export async function messages({ rounds, seconds }: Schedule): Promise<void> {
  // Both contenders would wait for a missing broker without end.
  await (await connect(BROKER)).close();
  const name = `bookend-bench-${randomUUID()}`;
  await using _queues = {
    [Symbol.asyncDispose]: () => deleteQueues([name, `${name}.dlq`, `${name}.stock`]),
  };
  await using bookend = await startBookend(name);
  await using stock = await startStock(`${name}.stock`);

  const entries = Object.entries({ '@nestjs/microservices': stock, Bookend: bookend }).map(
    ([title, contender]) => ({ title, contender, rates: [] as number[], cpus: [] as number[] }),
  );
  for (const { contender } of entries) await run(contender, seconds);
  for (let round = 0; round < rounds; round++) {
    for (const { contender, rates, cpus } of round % 2 === 0 ? entries : entries.toReversed()) {
      const { rate, cpu } = await run(contender, seconds);
      rates.push(rate);
      cpus.push(cpu);
    }
  }
  printTable(
    `Persistent, confirmed and acknowledged messages through RabbitMQ, ${WINDOW} at a time`,
    entries.map(({ title, rates, cpus }) => ({
      Contender: title,
      'Messages a second': showSpread(rates),
      Ratio: show(median(rates) / median(entries[0]?.rates ?? [])),
      'CPU for each, µs': showSpread(cpus),
    })),
  );
}
