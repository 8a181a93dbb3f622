import { Injectable } from '@nestjs/common';
import { StartupError } from 'bookend/platform';
import type { Connector, ConnectorChannel, Link, Publisher, Receive } from '../connector.js';
import { MessageConnector } from '../decorators.js';
import { Monitoring } from '../wiring/monitoring.js';
import { addressOf } from './address.js';
import { INCOMING, OUTGOING, type SharedAttributes } from './attributes.js';
import { Connection, type Driver } from './connection.js';
import { RabbitMqPublisher } from './publisher.js';
import { type Connections, RabbitMqSubscription } from './subscription.js';

interface Broker extends Connections {
  readonly key: string;
  readonly links: Set<RabbitMqPublisher | RabbitMqSubscription>;
}

async function loadDriver(): Promise<Driver> {
  try {
    return await import('amqplib');
  } catch (cause) {
    if (!(cause as NodeJS.ErrnoException).code?.endsWith('MODULE_NOT_FOUND')) throw cause;
    const advice = 'The rabbitmq connector needs its driver. Run: npm install amqplib';
    throw new StartupError(advice, { cause });
  }
}

/** Channels with the same broker and login share two connections, for as long as any is open. */
@Injectable()
@MessageConnector('rabbitmq')
export class RabbitMqConnector implements Connector {
  readonly incomingAttributes = INCOMING;
  readonly outgoingAttributes = OUTGOING;
  private readonly brokers = new Map<string, Broker>();
  private driver: Promise<Driver> | undefined;

  constructor(private readonly monitoring: Monitoring) {}

  async subscribe(
    { name, attributes }: ConnectorChannel<typeof INCOMING>,
    receive: Receive,
  ): Promise<Link> {
    const broker = this.brokerFor(await (this.driver ??= loadDriver()), attributes);
    return this.open(broker, new RabbitMqSubscription(name, attributes, broker, receive));
  }

  async publish({ name, attributes }: ConnectorChannel<typeof OUTGOING>): Promise<Publisher> {
    const broker = this.brokerFor(await (this.driver ??= loadDriver()), attributes);
    // On a new broker, the first messages must not overtake the app's own queues.
    const declareOwnQueues = (): Promise<unknown> =>
      Promise.allSettled(
        [...broker.links]
          .filter((link) => link instanceof RabbitMqSubscription)
          .filter(({ kept }) => kept.problem !== undefined)
          .map(({ topology }) => topology.declare()),
      );
    const publisher = new RabbitMqPublisher(name, attributes, broker.publishing, declareOwnQueues);
    const link = await this.open(broker, publisher);
    return { ...link, send: (envelope, signal) => publisher.send(envelope, signal) };
  }

  private async open(
    broker: Broker,
    link: RabbitMqPublisher | RabbitMqSubscription,
  ): Promise<Link> {
    broker.links.add(link);
    await link.kept.open();
    return {
      problem: () => link.problem(),
      close: async () => {
        await link.close();
        broker.links.delete(link);
        if (broker.links.size > 0) return;
        this.brokers.delete(broker.key);
        await Promise.all([broker.consuming.close(), broker.publishing.close()]);
      },
    };
  }

  private brokerFor(driver: Driver, attributes: SharedAttributes): Broker {
    const address = addressOf(attributes);
    const key = JSON.stringify([address, attributes.reconnectDelay]);
    const connection = (): Connection =>
      new Connection(driver, address, this.monitoring.clock, attributes.reconnectDelay);
    const broker = this.brokers.get(key) ?? {
      key,
      links: new Set(),
      consuming: connection(),
      publishing: connection(),
    };
    this.brokers.set(key, broker);
    return broker;
  }
}
