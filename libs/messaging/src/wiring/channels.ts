import { Injectable, Logger } from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { Config } from 'bookend/config';
import { outsideRequest, StartupError } from 'bookend/platform';
import type { Link } from '../connector.js';
import { reasonOf } from '../errors.js';
import { IN_PROCESS } from '../flow/channel-context.js';
import { Consumer } from '../flow/consumer.js';
import { InProcessChannel } from '../flow/in-process-channel.js';
import { withResultsTo } from '../flow/results.js';
import { Sender } from '../flow/sender.js';
import { within, type Workload } from '../flow/waiting.js';
import type { Handler, IncomingOptions } from '../message.js';
import { MessagingSettings } from '../settings/attributes.js';
import type { ChannelEnd, GivenAttributes } from '../settings/channel-settings.js';
import { declarationsIn, faultIn } from './declarations.js';
import { Monitoring } from './monitoring.js';
import { noSender, type Plan, planChannels } from './plan.js';

type Close = () => Promise<void>;

/** Every channel of one app, from start-up to shutdown. */
@Injectable()
export class Channels {
  private readonly logger = new Logger('Messaging');
  private readonly senders = new Map<string, Sender>();
  private readonly inProcess = new Map<string, InProcessChannel>();
  private readonly consumers = new Set<Consumer>();
  private readonly closers = new Set<Close>();
  private plan: Plan | undefined;
  private phase: 'starting' | 'running' | 'draining' | 'closed' = 'starting';
  /** What is left of the drain timeout, in milliseconds. */
  private patience: number;

  constructor(
    private readonly modules: ModulesContainer,
    private readonly config: Config,
    private readonly settings: MessagingSettings,
    private readonly monitoring: Monitoring,
  ) {
    this.patience = settings.drainTimeout;
  }

  get isWired(): boolean {
    return this.plan !== undefined;
  }

  async open(): Promise<void> {
    // A microservice that is both initialised and told to listen may run its hooks twice.
    if (this.isWired) return;
    const plan = (this.plan = planChannels(declarationsIn(this.modules), this.config));
    for (const warning of plan.warnings) this.logger.warn(warning);
    // Together, so that a broker which is slow to answer delays start-up only once.
    const outcomes = await Promise.allSettled([
      ...plan.handlers.map(({ end, options, outgoing, handle }) => {
        const sender = (): Sender | undefined =>
          outgoing === undefined ? undefined : this.requireSender(outgoing);
        return this.openIncoming(end, options, withResultsTo(sender, handle));
      }),
      ...plan.outgoing.map((end) => this.openOutgoing(end)),
    ]);
    const failure = outcomes.find((outcome) => outcome.status === 'rejected');
    if (!failure) return;
    await this.close();
    throw failure.reason;
  }

  /** Messages from brokers wait until now, when all that their handlers need has started. */
  startHandling(): void {
    this.phase = 'running';
    for (const consumer of this.consumers) consumer.start();
  }

  senderOf(channel: string): Sender | undefined {
    return this.senders.get(channel);
  }

  requireSender(channel: string): Sender {
    const sender = this.senders.get(channel);
    if (sender) return sender;
    const why = this.inactivity() ?? 'it is switched off, or has no other end';
    throw new Error(`Nothing can be sent to ${channel}: ${why}`);
  }

  async listen(
    channel: string,
    handler: Handler,
    options: IncomingOptions & { attributes?: GivenAttributes },
  ): Promise<Close> {
    const refusal =
      faultIn(channel, options) ??
      (this.phase === 'draining' ? 'the app is shutting down' : this.inactivity());
    if (refusal !== undefined || !this.plan) {
      throw new Error(`No listener can be added to ${channel}: ${refusal}`);
    }
    const end = this.plan.settings.read('incoming', channel, options.attributes);
    if (!end.general.enabled) return () => Promise.resolve();
    if (!end.broker && !this.inProcess.has(channel)) {
      throw new StartupError(noSender('A listener', channel));
    }
    return this.openIncoming(
      end,
      options,
      withResultsTo(() => undefined, handler),
    );
  }

  /** Takes no more from brokers, and lets handlers finish. In-process channels stay open. */
  async drain(): Promise<void> {
    if (this.phase === 'closed') return;
    this.phase = 'draining';
    const onReached = (): void => void (this.patience = 0);
    for (const sender of this.senders.values()) {
      sender.limitOffers({ milliseconds: this.settings.drainTimeout, onReached });
    }
    for (const consumer of this.consumers) {
      if (consumer.context.system !== IN_PROCESS) consumer.stop();
    }
    await this.waitFor('handlers', () => [...this.consumers].map((it) => it.unhandled));
  }

  async close(): Promise<void> {
    await this.waitFor('unconfirmed messages', () =>
      [...this.senders.values()].map((it) => it.unconfirmed),
    );
    this.phase = 'closed';
    this.senders.clear();
    for (const consumer of this.consumers) consumer.stop();
    await Promise.all([...this.closers].map((close) => close()));
  }

  private inactivity(): string | undefined {
    if (!this.plan) return 'channels open in onModuleInit, and the app has not got that far';
    return this.phase === 'closed' ? 'the app has shut down' : undefined;
  }

  private async waitFor(what: string, workloads: () => Workload[]): Promise<void> {
    const { clock } = this.monitoring;
    // One handler's last act may be to give another some work.
    while (workloads().some(({ size }) => size > 0)) {
      const start = clock.now();
      const inTime = await within(
        clock,
        this.patience,
        Promise.all(workloads().map((it) => it.idle())),
      );
      this.patience = Math.max(0, this.patience - (clock.now() - start));
      if (inTime && this.patience > 0) continue;
      return this.logger.warn(`Not waiting for ${what} past mp.messaging.drain-timeout`);
    }
  }

  private async openOutgoing(end: ChannelEnd<'outgoing'>): Promise<void> {
    const { channel: name, general, broker } = end;
    const publisher =
      (await broker?.connector.publish?.({ name, attributes: broker.attributes })) ??
      this.inProcessChannel(name);
    this.keep(end, publisher);
    const bufferSize = general.bufferSize ?? this.settings.defaultBufferSize;
    const context = this.monitoring.contextOf(end);
    this.senders.set(name, new Sender(context, { ...general, bufferSize }, publisher));
  }

  private async openIncoming(
    end: ChannelEnd<'incoming'>,
    options: IncomingOptions,
    handler: Handler,
  ): Promise<Close> {
    const { channel: name, general, broker } = end;
    const consumer = new Consumer(this.monitoring.contextOf(end), general, options, handler);
    const link =
      (await outsideRequest(() =>
        broker?.connector.subscribe?.({ name, attributes: broker.attributes }, consumer.receive),
      )) ?? this.inProcessChannel(name).subscribe(consumer.receive);
    const closeLink = this.keep(end, link);
    const remove = async (): Promise<void> => {
      consumer.stop();
      await within(this.monitoring.clock, this.settings.drainTimeout, consumer.unhandled.idle());
      await closeLink();
      this.consumers.delete(consumer);
    };

    this.consumers.add(consumer);
    if (this.phase === 'draining' || this.phase === 'closed') await remove();
    // A provider may await an in-process send as it starts.
    else if (!broker || this.phase === 'running') consumer.start();
    return remove;
  }

  private inProcessChannel(name: string): InProcessChannel {
    const channel = this.inProcess.get(name) ?? new InProcessChannel(name);
    this.inProcess.set(name, channel);
    return channel;
  }

  /** Returns a function that closes the link, once. Shutdown calls it if nobody else has. */
  private keep(end: ChannelEnd, link: Link): Close {
    const unwatch = this.monitoring.watch(end, link);
    const close = async (): Promise<void> => {
      if (!this.closers.delete(close)) return;
      unwatch();
      try {
        await link.close();
      } catch (error) {
        this.logger.warn(`The channel ${end.channel} did not close cleanly: ${reasonOf(error)}`);
      }
    };
    this.closers.add(close);
    return close;
  }
}
