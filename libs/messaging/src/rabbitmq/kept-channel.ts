import { Logger } from '@nestjs/common';
import type { ConfirmChannel } from 'amqplib';
import { systemClock } from 'bookend/platform';
import { reasonOf } from '../errors.js';
import { within } from '../flow/waiting.js';
import { closeQuietly, type Connection } from './connection.js';

/** How long start-up waits to see how the first attempt goes, in milliseconds. */
const FIRST_ATTEMPT_WAIT = 2000;
/** A channel that lasted this long, in milliseconds, ends a run of failures. */
const STEADY = 1000;

/** The life of one AMQP channel. Delivery tags and confirms mean nothing outside it. */
export interface Session {
  readonly channel: ConfirmChannel;
  isOpen: boolean;
  /** The broker's reason, when it closed the channel but not the connection. */
  error?: Error & { code?: unknown };
}

export interface ChannelUser {
  /** Declares what the channel needs. */
  prepare(): Promise<void>;
  begin(session: Session): void | Promise<void>;
  end?(session: Session): void;
}

/** Keeps an AMQP channel open, by setting up a new one whenever it ends. */
export class KeptChannel {
  session: Session | undefined;
  private readonly logger = new Logger('Messaging');
  private readonly closing = new AbortController();
  private failure: string | undefined = 'The channel is not open yet';
  private onAttempt: (() => void) | undefined;

  constructor(
    private readonly name: string,
    private readonly connection: Connection,
    private readonly user: ChannelUser,
  ) {}

  get problem(): string | undefined {
    return this.connection.failure ?? this.connection.blocked ?? this.failure;
  }

  /** Resolves after the first attempt, so that with a broker at hand the app starts with all in place. */
  async open(): Promise<void> {
    const { onChange, failure } = this.connection;
    let attempted = (): void => {};
    const attempt = new Promise<void>((resolve) => (attempted = this.onAttempt = resolve));
    onChange.add(attempted);
    void this.keepOpen();
    if (failure === undefined) await within(systemClock, FIRST_ATTEMPT_WAIT, attempt);
    onChange.delete(attempted);
  }

  /** Ends the present session, so that the next one declares everything again. */
  restart(reason: string): void {
    if (!this.session?.isOpen) return;
    this.session.error = new Error(reason);
    void retire(this.session);
  }

  async close(): Promise<void> {
    this.closing.abort();
    if (this.session) await retire(this.session);
  }

  private async keepOpen(): Promise<void> {
    const { signal } = this.closing;
    for (let failures = 1; !signal.aborted; failures++) {
      try {
        const lasted = await this.runSession();
        if (lasted >= STEADY) failures = 1;
        this.report(this.session?.error ?? 'it was closed');
      } catch (error) {
        this.report(error);
        if (this.session) await retire(this.session);
      }
      await this.connection.pauseAfter(failures, signal);
    }
  }

  /** Resolves, when the session ends, to how long it lasted. */
  private async runSession(): Promise<number> {
    await this.user.prepare();
    const channel = await this.connection.openChannel();
    const session: Session = (this.session = { channel, isOpen: true });
    channel.on('error', (error: Error) => (session.error = error));
    const ended = new Promise<void>((resolve) => {
      // Ahead of amqplib's own listener, which fails the unconfirmed messages.
      channel.prependOnceListener('close', () => {
        session.isOpen = false;
        this.user.end?.(session);
        resolve();
      });
    });
    this.closing.signal.throwIfAborted();
    await this.user.begin(session);
    this.failure = undefined;
    this.onAttempt?.();
    const start = systemClock.now();
    await ended;
    return systemClock.now() - start;
  }

  private report(error: unknown): void {
    const failure = `The channel ${this.name} is being opened again: ${reasonOf(error)}`;
    // A lost connection is logged once, not by each of its channels.
    const isNews = failure !== this.failure && this.connection.failure === undefined;
    if (isNews && !this.closing.signal.aborted) this.logger.warn(failure);
    this.failure = failure;
    this.onAttempt?.();
  }
}

async function retire(session: Session): Promise<void> {
  if (!session.isOpen) return;
  session.isOpen = false;
  await closeQuietly(session.channel);
}
