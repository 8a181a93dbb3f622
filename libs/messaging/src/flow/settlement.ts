import type { Logger } from '@nestjs/common';
import { hideCredentials } from 'bookend/config';
import type { Delivery } from '../connector.js';
import { MessageRejectedError, reasonOf } from '../errors.js';
import type { ChannelContext } from './channel-context.js';

/** Settles a delivery once, whoever asks first. Neither method fails. */
export class Settlement {
  isSettled = false;
  attempts = 0;
  deadLettering: Promise<void> | undefined;

  constructor(
    private readonly delivery: Delivery,
    private readonly context: ChannelContext,
    private readonly logger: Logger,
  ) {}

  get subject(): string {
    const { id } = this.delivery;
    const message = id === undefined ? 'A message' : `Message ${JSON.stringify(id)}`;
    return `${message} on ${this.context.channel}`;
  }

  ack(): void {
    if (this.isSettled) return;
    this.isSettled = true;
    try {
      this.delivery.ack();
      this.context.metrics?.acknowledged.inc();
    } catch (error) {
      this.logger.error(`${this.subject} could not be acknowledged: ${reasonOf(error)}`);
    }
  }

  deadLetter(cause: unknown): Promise<void> {
    if (this.isSettled) return Promise.resolve();
    this.isSettled = true;
    return (this.deadLettering = this.putAside(cause));
  }

  private async putAside(cause: unknown): Promise<void> {
    const reason = reasonOf(cause);
    const isUnexpected = cause instanceof Error && !(cause instanceof MessageRejectedError);
    const stack = isUnexpected && cause.stack ? [hideCredentials(cause.stack)] : [];
    this.logger.error(`${this.subject} is given up on: ${reason}`, ...stack);
    try {
      await this.delivery.deadLetter({ reason, cause, attempts: this.attempts });
      this.context.metrics?.deadLetters.inc();
    } catch (error) {
      this.logger.error(`${this.subject} could not be dead-lettered: ${reasonOf(error)}`);
    }
  }
}
