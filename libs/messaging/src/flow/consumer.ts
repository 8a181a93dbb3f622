import { Logger } from '@nestjs/common';
import { outsideRequest } from 'bookend/platform';
import type { Delivery, Receive } from '../connector.js';
import { MessageRejectedError, reasonOf } from '../errors.js';
import type { Handler, IncomingOptions, Message } from '../message.js';
import type { ConsumerAttributes } from '../settings/attributes.js';
import { type ChannelContext, IN_PROCESS } from './channel-context.js';
import { unpack, validate } from './payload.js';
import { Settlement } from './settlement.js';
import { backoff, pause, Workload } from './waiting.js';

/** The receiving end of a channel: takes deliveries to one handler, in order, and settles them. */
export class Consumer {
  /** The deliveries that wait for the handler or are in it. */
  readonly unhandled = new Workload();
  private readonly logger = new Logger('Messaging');
  private readonly waiting: { delivery: Delivery; done: () => void }[] = [];
  private readonly stopping = new AbortController();
  private started = false;
  private stopped = false;
  private running = 0;

  constructor(
    readonly context: ChannelContext,
    private readonly attributes: ConsumerAttributes,
    private readonly options: IncomingOptions,
    private readonly handler: Handler,
  ) {}

  readonly receive: Receive = (delivery) =>
    new Promise((done) => {
      if (this.stopped) return done();
      const { metrics, system } = this.context;
      if (system !== IN_PROCESS) metrics?.messages.inc();
      if (metrics) metrics.unhandled++;
      this.unhandled.add();
      this.waiting.push({ delivery, done });
      this.startWaiting();
    });

  start(): void {
    this.started = true;
    this.startWaiting();
  }

  /** Running handlers finish. What waits, for its turn or for a retry, is left unsettled. */
  stop(): void {
    this.stopped = true;
    this.stopping.abort();
    for (const { done } of this.waiting.splice(0)) this.finish(done);
  }

  private startWaiting(): void {
    while (this.started && this.running < this.attributes.concurrency) {
      const next = this.waiting.shift();
      if (!next) return;
      this.running++;
      const { delivery, done } = next;
      const handle = (refusal?: string): Promise<void> => this.process(delivery, refusal);
      // A handler must not see the request of whichever sender happened to set the queue going.
      void outsideRequest(() => delivery.around?.(handle) ?? handle()).then(() => {
        this.running--;
        this.finish(done);
        this.startWaiting();
      });
    }
  }

  private finish(done: () => void): void {
    if (this.context.metrics) this.context.metrics.unhandled--;
    this.unhandled.remove();
    done();
  }

  /** A message keeps its place while it waits for a retry, so that none overtakes it. */
  private async process(delivery: Delivery, refusal: string | undefined): Promise<void> {
    const { channel, system, clock, metrics, tracer } = this.context;
    const { maxRetries, retryDelay, maxRetryDelay } = this.attributes;
    const settlement = new Settlement(delivery, this.context, this.logger);
    const isAbandoned = (): boolean => this.stopped || delivery.isLost?.() === true;

    for (let attempt = 1; !isAbandoned() && !settlement.isSettled; attempt++) {
      if (attempt > 1) metrics?.retries.inc();
      try {
        if (refusal !== undefined) throw new MessageRejectedError(refusal);
        const handle = (): Promise<void> => this.attempt(delivery, settlement, attempt);
        await (tracer?.traceHandling({ system, channel, headers: delivery.headers }, handle) ??
          handle());
        break;
      } catch (error) {
        const failed = `${settlement.subject} failed`;
        if (settlement.isSettled) {
          this.logger.error(`${failed} after it was settled: ${reasonOf(error)}`);
        } else if (isAbandoned()) {
          // The shutdown itself may be the cause, so the message is not to blame.
          this.logger.warn(`${failed}, and goes back to its source: ${reasonOf(error)}`);
        } else if (error instanceof MessageRejectedError || attempt > maxRetries) {
          void settlement.deadLetter(error);
        } else {
          const delay = backoff(attempt, retryDelay, maxRetryDelay);
          this.logger.warn(`${failed}, and is tried again in ${delay} ms: ${reasonOf(error)}`);
          await pause(clock, delay, this.stopping.signal);
        }
      }
    }
    if (settlement.deadLettering) await settlement.deadLettering;
  }

  private async attempt(
    delivery: Delivery,
    settlement: Settlement,
    attempt: number,
  ): Promise<void> {
    const { schema, acknowledgement = 'after' } = this.options;
    const { channel, clock, metrics } = this.context;
    // Anew for each attempt, since the last one may have changed its payload.
    let payload = unpack(delivery, this.attributes.maxMessageSize);
    if (schema) payload = await validate(payload, schema);
    const message: Message = {
      channel,
      id: delivery.id,
      routingKey: delivery.routingKey,
      contentType: delivery.contentType,
      headers: delivery.headers,
      redelivered: delivery.redelivered ?? false,
      attempt,
      ack: () => settlement.ack(),
      nack: (reason) => settlement.deadLetter(reason),
    };

    if (acknowledgement === 'before') settlement.ack();
    settlement.attempts++;
    const start = metrics ? clock.now() : 0;
    try {
      await this.handler(payload, message);
    } finally {
      metrics?.handling.update((clock.now() - start) / 1000);
    }
    if (acknowledgement === 'after') settlement.ack();
  }
}
