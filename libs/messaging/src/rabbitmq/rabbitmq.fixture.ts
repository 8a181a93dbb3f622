import { once } from 'node:events';
import { type AddressInfo, connect, type Server, type Socket } from 'node:net';
import { HealthModule, HealthRegistry } from 'bookend/health';
import { RABBITMQ_PORT, rabbitMqUrl } from '../../../../test/support/rabbitmq.js';
import { type AppOptions, handlerOf, startWorker } from '../app.fixture.js';
import type { Handler, IncomingOptions } from '../index.js';

type Attributes = Record<string, string | number | boolean>;

interface Options extends AppOptions, IncomingOptions {
  port?: number;
  /** Gives the app an emitter. */
  outgoing?: Attributes;
  incoming?: Attributes;
  /** Gives the app a handler. */
  handler?: Handler<any>;
}

/** An app whose channel `name` goes through RabbitMQ. The name is the exchange's and the queue's too. */
export async function startOnRabbitMq(name: string, options: Options) {
  const { port, outgoing, incoming, handler, schema, acknowledgement, ...rest } = options;
  const keyed = (direction: string, attributes: Attributes = {}) =>
    Object.entries({ connector: 'rabbitmq', ...attributes }).map(([key, value]) => [
      `${direction}.${name}.${key}`,
      value,
    ]);
  const worker = await startWorker({
    imports: [HealthModule],
    emitters: outgoing ? [name] : [],
    providers: handler ? [handlerOf(name, handler, { schema, acknowledgement })] : [],
    ...rest,
    settings: {
      'connector.rabbitmq.url': rabbitMqUrl(port),
      'connector.rabbitmq.max-reconnect-delay': '20ms',
      'connector.rabbitmq.retry-delay': 0,
      ...Object.fromEntries(outgoing ? keyed('outgoing', outgoing) : []),
      ...Object.fromEntries((handler ?? incoming) ? keyed('incoming', incoming) : []),
      ...rest.settings,
    },
  });
  const health = () => worker.app.get(HealthRegistry).run('readiness');
  return {
    ...worker,
    send: ((...args) => worker.emitter(name).send(...args)) as ReturnType<
      typeof worker.emitter
    >['send'],
    health,
    /** What the health checks complain of. */
    problems: async () => (await health()).checks.map(({ data }) => data?.problem ?? '').join(''),
  };
}

/** Has the server relay its clients to the broker. */
export async function relayThrough(server: Server, event: 'connection' | 'secureConnection') {
  const clients: Socket[] = [];
  server.on(event, (client: Socket) => {
    const broker = connect({ port: RABBITMQ_PORT, host: '127.0.0.1', noDelay: true });
    client.on('error', () => {}).on('close', () => broker.destroy());
    broker.on('error', () => client.destroy());
    client.setNoDelay().pipe(broker).pipe(client);
    clients.push(client);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    port: (server.address() as AddressInfo).port,
    /** Sends a method of AMQP's connection class to each client, as if from the broker. */
    tell(method: number, fields: Buffer = Buffer.of()) {
      const start = Buffer.of(1, 0, 0, 0, 0, 0, 4 + fields.length, 0, 10, 0, method);
      for (const client of clients) client.write(Buffer.concat([start, fields, Buffer.of(0xce)]));
    },
    [Symbol.dispose]() {
      server.close();
      for (const client of clients) client.destroy();
    },
  };
}
