import type { Message } from 'amqplib';
import type { Session } from './kept-channel.js';

/** Gathers a session's acknowledgements, so that a run of them goes to the broker as one frame. */
export class Acknowledgements {
  /** In the order of delivery, which is that of the tags. */
  private readonly unsettled = new Set<Message>();
  private done: Message[] = [];

  constructor(private readonly session: Session) {}

  expect(message: Message): void {
    this.unsettled.add(message);
  }

  ack(message: Message): void {
    this.unsettled.delete(message);
    if (this.done.push(message) === 1) process.nextTick(() => this.flush());
  }

  reject(message: Message): void {
    this.unsettled.delete(message);
    if (this.session.isOpen) this.session.channel.reject(message, false);
  }

  flush(): void {
    const done = this.done.sort((a, b) => a.fields.deliveryTag - b.fields.deliveryTag);
    this.done = [];
    if (!this.session.isOpen) return;
    const [oldest] = this.unsettled;
    const limit = oldest?.fields.deliveryTag ?? Infinity;
    const endOfRun = done.findLastIndex(({ fields }) => fields.deliveryTag < limit);
    try {
      for (const [index, message] of done.entries()) {
        if (index >= endOfRun) this.session.channel.ack(message, index === endOfRun);
      }
    } catch {
      // amqplib is closing the connection and has not said so yet. The messages will come again.
    }
  }
}
