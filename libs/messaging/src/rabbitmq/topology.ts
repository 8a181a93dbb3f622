import { Logger } from '@nestjs/common';
import type { ConfirmChannel } from 'amqplib';
import { StartupError } from 'bookend/platform';
import { reasonOf } from '../errors.js';
import { DEFAULT_EXCHANGE, type IncomingAttributes, type SharedAttributes } from './attributes.js';
import type { Connection } from './connection.js';

const ACCESS_REFUSED = 403;
const PRECONDITION_FAILED = 406;

type Step = (channel: ConfirmChannel) => Promise<unknown>;

/** Whether the broker said no to what was asked, as opposed to being away or missing something. */
export function isRefusal(error: unknown): boolean {
  const code = (error as { code?: unknown } | undefined)?.code;
  return code === ACCESS_REFUSED || code === PRECONDITION_FAILED;
}

/** Creates what a channel needs. What somebody else has declared is used as it is. */
export class Topology {
  /** Empty for the default exchange. */
  readonly exchange: string;
  private readonly warned = new Set<string>();

  constructor(
    channel: string,
    protected readonly connection: Connection,
    private readonly shared: SharedAttributes,
  ) {
    const { exchange = channel } = shared;
    this.exchange = exchange === DEFAULT_EXCHANGE ? '' : exchange;
  }

  async declareExchange(): Promise<void> {
    const { exchange } = this;
    if (exchange === '') return;
    await this.ensure(
      `exchange ${exchange}`,
      (channel) => channel.assertExchange(exchange, this.shared.exchangeType, { durable: true }),
      (channel) => channel.checkExchange(exchange),
    );
  }

  protected async ensure(what: string, declare: Step, check: Step): Promise<void> {
    if (!this.shared.declare) {
      await this.connection.withChannel(check);
      return;
    }
    try {
      await this.connection.withChannel(declare);
    } catch (refusal) {
      if (!isRefusal(refusal)) throw refusal;
      await this.connection.withChannel(check).catch(() => Promise.reject(refusal));
      if (this.warned.has(what)) return;
      this.warned.add(what);
      new Logger('Messaging').warn(`The ${what} is used as it is: ${reasonOf(refusal)}`);
    }
  }
}

export class QueueTopology extends Topology {
  readonly queue: string;
  readonly deadLetterQueue: string;
  private readonly routingKeys: readonly string[];

  constructor(
    channel: string,
    connection: Connection,
    private readonly attributes: IncomingAttributes,
  ) {
    super(channel, connection, attributes);
    this.queue = attributes.queue ?? channel;
    this.deadLetterQueue = attributes.deadLetterQueue ?? `${this.queue}.dlq`;
    // A direct exchange has no patterns, so the nearest to "all" is the key that senders default to.
    this.routingKeys = attributes.routingKeys ?? [
      attributes.exchangeType === 'direct' ? channel : '#',
    ];
    if (attributes.deadLetter === 'queue' && this.deadLetterQueue === this.queue) {
      throw new StartupError(
        `The channel ${channel} has ${this.queue} as both its queue and its dead-letter-queue, so a failed message would come back without end`,
      );
    }
  }

  async declare(): Promise<void> {
    const { declare, deadLetter, queueType, singleActiveConsumer } = this.attributes;
    if (!declare) return;
    await this.ensureQueue(this.queue, {
      ...(singleActiveConsumer && { 'x-single-active-consumer': true }),
      // A quorum queue would otherwise drop a message that reaches its delivery limit.
      ...(queueType === 'quorum' &&
        deadLetter === 'queue' && {
          'x-dead-letter-exchange': '',
          'x-dead-letter-routing-key': this.deadLetterQueue,
        }),
    });
    if (deadLetter === 'queue') await this.declareDeadLetterQueue();
    if (this.exchange === '') return;
    await this.declareExchange();
    await this.connection.withChannel(async (channel) => {
      for (const key of this.routingKeys) await channel.bindQueue(this.queue, this.exchange, key);
    });
  }

  declareDeadLetterQueue(): Promise<void> {
    return this.ensureQueue(this.deadLetterQueue, {});
  }

  private ensureQueue(name: string, own: Record<string, unknown>): Promise<void> {
    const { queueType } = this.attributes;
    const all = { ...own, ...(queueType && { 'x-queue-type': queueType }) };
    return this.ensure(
      `queue ${name}`,
      (channel) => channel.assertQueue(name, { durable: true, arguments: all }),
      (channel) => channel.checkQueue(name),
    );
  }
}
