import { randomUUID } from 'node:crypto';
import { type ConfirmChannel, connect, type GetMessage, type Options } from 'amqplib';
import { lacksServer } from './environment.js';

export const RABBITMQ_PORT = 5672;

/** The shared broker, or a proxy in front of it. */
export function rabbitMqUrl(port = RABBITMQ_PORT): string {
  return `amqp://guest:guest@127.0.0.1:${port}`;
}

/** For `describe.skipIf`. */
export function lacksRabbitMq(): Promise<boolean> {
  return lacksServer('RabbitMQ', RABBITMQ_PORT);
}

/** A test's own connection to the shared broker. Hold it with `await using`, or call `close()`. */
export async function openRabbitMq() {
  const connection = await connect(rabbitMqUrl(), { noDelay: true });
  const names: string[] = [];

  /** On a channel of its own, since the broker closes one whose request it refuses. */
  async function run<Result>(work: (channel: ConfirmChannel) => Promise<Result>): Promise<Result> {
    const channel = await connection.createConfirmChannel();
    channel.on('error', () => {});
    const result = await work(channel);
    await channel.close();
    return result;
  }

  async function close() {
    await run(async (channel) => {
      for (const name of names) {
        for (const suffix of ['', '.dlq', '.attempts']) await channel.deleteQueue(name + suffix);
        await channel.deleteExchange(name);
      }
    });
    await connection.close();
  }

  return {
    run,
    /** A name for an exchange, a queue or both. `close` deletes them and the queue's side queues. */
    uniqueName() {
      names.push(`bookend-test-${randomUUID()}`);
      return names.at(-1)!;
    },
    /** Declares a topic exchange, and a queue that gets all of its messages. */
    bind: (exchange: string, queue: string, options?: Options.AssertQueue) =>
      run(async (channel) => {
        await channel.assertExchange(exchange, 'topic');
        await channel.assertQueue(queue, options);
        await channel.bindQueue(queue, exchange, '#');
      }),
    /** Publishes each payload as JSON, or as it is if it is bytes. */
    publish: (exchange: string, key: string, payloads: unknown[], options?: Options.Publish) =>
      run(async (channel) => {
        for (const payload of payloads) {
          const body = Buffer.isBuffer(payload) ? payload : Buffer.from(JSON.stringify(payload));
          channel.publish(exchange, key, body, options);
        }
        await channel.waitForConfirms();
      }),
    /** How many messages wait in the queue. Those that a consumer holds do not count. */
    depth: (queue: string) =>
      run(async (channel) => (await channel.checkQueue(queue)).messageCount),
    /** Removes and returns all that waits in the queue. */
    take: (queue: string) =>
      run(async (channel) => {
        const messages: GetMessage[] = [];
        for (let next; (next = await channel.get(queue, { noAck: true }));) messages.push(next);
        return messages;
      }),
    close,
    [Symbol.asyncDispose]: close,
  };
}

export type RabbitMq = Awaited<ReturnType<typeof openRabbitMq>>;
