import { Logger } from '@nestjs/common';
import type { Message } from 'amqplib';
import type { Delivery, Failure, Link, Receive } from '../connector.js';
import { reasonOf } from '../errors.js';
import { Workload } from '../flow/waiting.js';
import { Acknowledgements } from './acknowledgements.js';
import type { IncomingAttributes } from './attributes.js';
import type { Connection } from './connection.js';
import { CrashMarks } from './crash-marks.js';
import { bare, copyToDeadLetters, UnwritableError } from './dead-letters.js';
import { KeptChannel, type Session } from './kept-channel.js';
import { QueueTopology } from './topology.js';

/** A broker that is short of memory stops reading from publishers, so consumers keep apart. */
export interface Connections {
  readonly consuming: Connection;
  readonly publishing: Connection;
}

/** Consumes one queue. What it has not acknowledged stays the broker's, and comes again. */
export class RabbitMqSubscription implements Link {
  readonly kept: KeptChannel;
  readonly topology: QueueTopology;
  private readonly logger = new Logger('Messaging');
  private readonly closing = new AbortController();
  private readonly marks: CrashMarks | undefined;
  private readonly passedOn = new Workload();
  private acknowledgements: Acknowledgements | undefined;
  /** The end of the line that forms behind a redelivered message. */
  private line: Promise<void> | undefined;
  private deadLetterProblem: string | undefined;

  constructor(
    private readonly name: string,
    private readonly attributes: IncomingAttributes,
    private readonly connections: Connections,
    private readonly receive: Receive,
  ) {
    this.topology = new QueueTopology(name, connections.consuming, attributes);
    this.kept = new KeptChannel(name, connections.consuming, {
      prepare: () => this.topology.declare(),
      begin: (session) => this.consume(session),
    });
    if (attributes.declare && attributes.maxCrashes > 0) {
      this.marks = new CrashMarks(`${this.topology.queue}.attempts`, connections.publishing);
    }
  }

  problem(): string | undefined {
    return this.kept.problem ?? this.deadLetterProblem;
  }

  async close(): Promise<void> {
    this.closing.abort();
    this.acknowledgements?.flush();
    await this.kept.close();
  }

  private async consume(session: Session): Promise<void> {
    const { queue } = this.topology;
    const acknowledgements = (this.acknowledgements = new Acknowledgements(session));
    const isLost = (): boolean => !session.isOpen;
    await session.channel.prefetch(this.attributes.prefetch);
    await session.channel.consume(queue, (message) => {
      if (!message) return this.kept.restart(`RabbitMQ cancelled the consumer of ${queue}`);
      const { content, fields, properties } = message;
      acknowledgements.expect(message);
      this.admit(message, {
        body: content,
        headers: properties.headers ?? {},
        id: properties.messageId as string | undefined,
        contentType: properties.contentType as string | undefined,
        routingKey: fields.routingKey,
        redelivered: fields.redelivered,
        isLost,
        ack: () => acknowledgements.ack(message),
        deadLetter: async (failure) => {
          if (this.attributes.deadLetter === 'reject') return acknowledgements.reject(message);
          await this.copyUntilSafe(message, failure, session);
          acknowledgements.ack(message);
        },
      });
    });
  }

  /** A redelivered message may be what ended the last process. It runs alone, to show if it is. */
  private admit(message: Message, delivery: Delivery): void {
    const marks = delivery.redelivered ? this.marks : undefined;
    if (!marks && !this.line) return this.passOn(delivery);
    const line = (this.line ?? Promise.resolve()).then(async () => {
      if (marks) await this.tryAlone(marks, message, delivery);
      else this.passOn(delivery);
      if (this.line === line) this.line = undefined;
    });
    this.line = line;
  }

  private passOn(delivery: Delivery): void {
    this.passedOn.add();
    void this.receive(delivery).then(() => this.passedOn.remove());
  }

  private async tryAlone(marks: CrashMarks, message: Message, delivery: Delivery): Promise<void> {
    await this.passedOn.idle();
    if (delivery.isLost?.()) return;
    await this.receive({
      ...delivery,
      around: (handle) =>
        marks.around(message, (crashes) =>
          crashes < this.attributes.maxCrashes
            ? handle()
            : handle(`The process ended ${crashes} times while it handled this message again`),
        ),
    });
  }

  /** The original is acknowledged only once the copy is confirmed, however long that takes. */
  private async copyUntilSafe(message: Message, failure: Failure, session: Session): Promise<void> {
    const { publishing } = this.connections;
    const queue = this.topology.deadLetterQueue;
    let copy = message;
    try {
      for (let failures = 1; session.isOpen; failures++) {
        try {
          if (failures > 1) await this.topology.declareDeadLetterQueue();
          return await publishing.withChannel((channel) =>
            copyToDeadLetters(channel, queue, copy, { ...failure, channel: this.name }),
          );
        } catch (error) {
          if (error instanceof UnwritableError && copy === message) {
            const loss = `A message goes to ${queue} without its own headers and properties`;
            this.logger.warn(`${loss}, which cannot be written: ${error.message}`);
            copy = bare(message);
            continue;
          }
          const problem = `A message waits, because ${queue} does not take it: ${reasonOf(error)}`;
          if (problem !== this.deadLetterProblem) this.logger.error(problem);
          this.deadLetterProblem = problem;
          await publishing.pauseAfter(failures, this.closing.signal);
        }
      }
    } finally {
      this.deadLetterProblem = undefined;
    }
    throw new Error('its channel has closed, so RabbitMQ will deliver it again');
  }
}
