import { Logger } from '@nestjs/common';
import type { Message } from 'amqplib';
import type { Envelope, Publisher } from '../connector.js';
import { MessageRejectedError, reasonOf } from '../errors.js';
import { onAbort } from '../flow/waiting.js';
import { DEFAULT_EXCHANGE, type OutgoingAttributes } from './attributes.js';
import type { Connection } from './connection.js';
import { KeptChannel, type Session } from './kept-channel.js';
import { isRefusal, Topology } from './topology.js';

interface Pending {
  readonly envelope: Envelope;
  readonly routingKey: string;
  readonly signal: AbortSignal | undefined;
  readonly settle: (error?: unknown) => void;
  returned?: boolean;
  /** It was under way when the broker refused one message, without saying which. */
  suspect?: boolean;
}

/** Publishes in order, and keeps each message until it is confirmed, to send it again if need be. */
export class RabbitMqPublisher implements Publisher {
  readonly kept: KeptChannel;
  private readonly topology: Topology;
  private unsent = new Set<Pending>();
  private readonly unconfirmed = new Set<Pending>();
  private hasWarnedOfDrops = false;

  constructor(
    private readonly name: string,
    private readonly attributes: OutgoingAttributes,
    private readonly connection: Connection,
    declareOwnQueues: () => Promise<unknown>,
  ) {
    this.topology = new Topology(name, connection, attributes);
    this.kept = new KeptChannel(name, connection, {
      prepare: async () => {
        await this.topology.declareExchange();
        await declareOwnQueues();
      },
      begin: ({ channel }) => {
        channel.on('return', (message: Message) => this.noteReturn(message));
        this.flush();
      },
      end: (session) => this.takeBack(session),
    });
    connection.onChange.add(this.flush);
  }

  problem(): string | undefined {
    return this.kept.problem;
  }

  send(envelope: Envelope, signal?: AbortSignal): Promise<void> {
    return new Promise((resolve, reject) => {
      const pending: Pending = {
        envelope,
        signal,
        routingKey: envelope.routingKey ?? this.attributes.routingKey ?? this.name,
        settle(error) {
          stopListening?.();
          if (error === undefined) resolve();
          else reject(error);
        },
      };
      const stopListening =
        signal &&
        onAbort(signal, () => {
          if (this.unsent.delete(pending)) pending.settle(signal.reason);
        });
      this.unsent.add(pending);
      this.flush();
    });
  }

  async close(): Promise<void> {
    this.connection.onChange.delete(this.flush);
    await this.kept.close();
    const error = new Error(
      `The channel ${this.name} closed before RabbitMQ confirmed the message`,
    );
    for (const pending of [...this.unconfirmed, ...this.unsent]) pending.settle(error);
  }

  private readonly flush = (): void => {
    const { session } = this.kept;
    if (!session?.isOpen || this.connection.blocked !== undefined) return;
    for (const pending of this.unsent) {
      // Suspects go one at a time, so that the next refusal shows which one it is.
      if (this.unconfirmed.size === 1 && [...this.unconfirmed][0]?.suspect) return;
      this.unsent.delete(pending);
      this.publish(session, pending);
    }
  };

  private publish(session: Session, pending: Pending): void {
    const { body, headers, id, contentType } = pending.envelope;
    const content = Buffer.from(body.buffer, body.byteOffset, body.length);
    const options = { headers, messageId: id, contentType, persistent: true, mandatory: true };
    const onAnswer = (nack: unknown): void => {
      // The channel's end is no answer: the message is sent again on the next one.
      if (nack && !session.isOpen) return;
      this.unconfirmed.delete(pending);
      pending.settle(this.verdictOn(pending, Boolean(nack)));
      if (pending.suspect) this.flush();
    };
    pending.returned = false;
    this.unconfirmed.add(pending);
    try {
      session.channel.publish(
        this.topology.exchange,
        pending.routingKey,
        content,
        options,
        onAnswer,
      );
    } catch (cause) {
      // The channel is closing, and its end takes the message back.
      if ((cause as Error).name === 'IllegalOperationError') return;
      this.unconfirmed.delete(pending);
      pending.settle(
        new MessageRejectedError(`AMQP cannot carry it: ${reasonOf(cause)}`, { cause }),
      );
      // amqplib 0.10 has counted the message, and would match later confirms to the wrong ones.
      this.kept.restart('a message could not be encoded');
    }
  }

  private verdictOn({ returned, routingKey }: Pending, isNack: boolean): Error | undefined {
    if (isNack)
      return new Error(`RabbitMQ refused a message on ${this.name}, as a full queue does`);
    if (!returned) return undefined;
    const exchange = this.topology.exchange || DEFAULT_EXCHANGE;
    const unbound = `No queue is bound to the exchange ${exchange} for ${JSON.stringify(routingKey)}`;
    if (this.attributes.unroutable === 'fail') return new Error(unbound);
    if (!this.hasWarnedOfDrops)
      new Logger('Messaging').warn(`${unbound}. Such messages are dropped.`);
    this.hasWarnedOfDrops = true;
    return undefined;
  }

  /** A message that no queue took comes back just ahead of its confirm, with no number. */
  private noteReturn({ fields, properties }: Message): void {
    for (const pending of this.unconfirmed) {
      const { returned, routingKey, envelope } = pending;
      if (returned || routingKey !== fields.routingKey || envelope.id !== properties.messageId)
        continue;
      pending.returned = true;
      return;
    }
  }

  private takeBack({ error }: Session): void {
    const taken = [...this.unconfirmed];
    this.unconfirmed.clear();
    if (isRefusal(error)) {
      const refusal = new MessageRejectedError(`RabbitMQ refused it: ${reasonOf(error)}`);
      if (taken.length === 1) taken.pop()?.settle(refusal);
      for (const pending of taken) pending.suspect = true;
    }
    for (const { signal, settle } of taken) if (signal?.aborted) settle(signal.reason);
    this.unsent = new Set([...taken.filter(({ signal }) => !signal?.aborted), ...this.unsent]);
  }
}
