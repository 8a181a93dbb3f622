import { createHash } from 'node:crypto';
import { Logger } from '@nestjs/common';
import type { ConfirmChannel, Message } from 'amqplib';
import { systemClock } from 'bookend/platform';
import { reasonOf } from '../errors.js';
import { within } from '../flow/waiting.js';
import type { Connection } from './connection.js';
import { isRefusal } from './topology.js';

const DAY = 86_400_000;
/** In milliseconds. A broker that is short of memory takes no marks, and needs its consumers most. */
const LONGEST_WAIT = 2000;

/**
 * Counts how often a message has ended the process. A mark goes into a side queue before the handler
 * runs and is taken out after it, so the marks that remain are crashes. The broker's own count would
 * not do: classic queues keep none, and it also rises for messages that were only prefetched.
 */
export class CrashMarks {
  /** Marks that this process has yet to take out. It is alive, so they are no crashes. */
  private readonly own = new Set<string>();
  private hasWarned = false;

  constructor(
    private readonly queue: string,
    private readonly connection: Connection,
  ) {}

  /** Calls `work` with the number of crashes so far, which is 0 when they cannot be counted. */
  async around(message: Message, work: (crashes: number) => Promise<void>): Promise<void> {
    const mark = createHash('sha256')
      .update(`${String(message.properties.messageId)} ${message.fields.routingKey} `)
      .update(message.content)
      .digest('hex');
    let crashes = 0;
    if (!this.own.has(mark)) {
      await this.withMarks(async (channel, marks) => {
        crashes = marks.filter(({ content }) => content.toString() === mark).length;
        this.own.add(mark);
        channel.sendToQueue(this.queue, Buffer.from(mark));
        await channel.waitForConfirms();
      });
    }
    await work(crashes);
    // Earlier ones too: a mark cannot be seen while another replica is reading the queue.
    await this.withMarks((channel, marks) => {
      const spent = marks.filter(({ content }) => this.own.has(content.toString()));
      for (const found of spent) {
        channel.ack(found);
        this.own.delete(found.content.toString());
      }
    });
  }

  /** Closing the channel puts back every mark that was read and not acknowledged. */
  private async withMarks(
    use: (channel: ConfirmChannel, marks: Message[]) => void | Promise<void>,
  ): Promise<void> {
    if (this.connection.blocked !== undefined) return;
    const reading = this.connection.withChannel(async (channel) => {
      const lifetime = { 'x-queue-type': 'classic', 'x-message-ttl': DAY, 'x-expires': DAY };
      await channel.assertQueue(this.queue, { durable: true, arguments: lifetime });
      const marks: Message[] = [];
      for (let next; (next = await channel.get(this.queue));) marks.push(next);
      await use(channel, marks);
    });
    await within(
      systemClock,
      LONGEST_WAIT,
      reading.catch((error: unknown) => this.warn(error)),
    );
  }

  private warn(error: unknown): void {
    if (this.hasWarned || !isRefusal(error)) return;
    this.hasWarned = true;
    new Logger('Messaging').warn(`Crashes cannot be counted in ${this.queue}: ${reasonOf(error)}`);
  }
}
