import { Injectable } from '@nestjs/common';
import type { BookEvent } from 'bookend/book-store-api';
import { type Emitter, InjectEmitter } from 'bookend/messaging';
import { Counter, Metric } from 'bookend/metrics';

export const CHANNEL = 'book-events';

/** Sends events to the broker: many at once, yet each book's in order. */
@Injectable()
export class Publisher {
  @Metric({
    name: 'book-events-relayed',
    absolute: true,
    description: 'Events that the broker has confirmed to this replica.',
  })
  private readonly relayed!: Counter;

  constructor(@InjectEmitter(CHANNEL) private readonly emitter: Emitter) {}

  /** Whether the channel leads anywhere. Known once the modules have been initialised. */
  get isWired(): boolean {
    return this.emitter.isWired;
  }

  /** How many events one call of `publish` may be given. */
  get capacity(): number {
    return Math.max(1, this.emitter.capacity);
  }

  /**
   * Gives how many of the first events were confirmed, and why the next was not. A broker may refuse
   * one message and take the next, so an event waits until those before it about its books are in.
   */
  async publish(
    events: BookEvent[],
    signal: AbortSignal,
  ): Promise<{ confirmed: number; failure?: unknown }> {
    let aboutAnyBook: Promise<void> = Promise.resolve();
    const latest = new Map<string, Promise<void>>();
    const sends = events.map((event) => {
      const send = (): Promise<void> => this.send(event, signal);
      if ('subject' in event && event.subject !== undefined) {
        const sent = (latest.get(event.subject) ?? aboutAnyBook).then(send);
        latest.set(event.subject, sent);
        return sent;
      }
      aboutAnyBook = Promise.all([aboutAnyBook, ...latest.values()]).then(send);
      latest.clear();
      return aboutAnyBook;
    });
    const outcomes = await Promise.allSettled(sends);
    const failed = outcomes.find((outcome) => outcome.status === 'rejected');
    return failed
      ? { confirmed: outcomes.indexOf(failed), failure: failed.reason }
      : { confirmed: events.length };
  }

  private async send(event: BookEvent, signal: AbortSignal): Promise<void> {
    await this.emitter.send(Buffer.from(JSON.stringify(event)), {
      id: event.id,
      routingKey: event.type,
      contentType: 'application/cloudevents+json',
      headers: { traceparent: event.traceparent },
      signal,
    });
    this.relayed.inc();
  }
}
