import { Logger } from '@nestjs/common';
import type { ChannelModel, ConfirmChannel } from 'amqplib';
import { type Clock, systemClock } from 'bookend/platform';
import { reasonOf } from '../errors.js';
import { backoff, pause, within } from '../flow/waiting.js';
import type { Address } from './address.js';

export type Driver = Pick<typeof import('amqplib'), 'connect' | 'credentials'>;

const CONNECT_TIMEOUT = 10_000;
const FIRST_DELAY = 100;
/** How long a broker gets to answer a goodbye, in milliseconds. */
const CLOSE_TIMEOUT = 1000;

export function ignore(): void {}

/** A broker that is gone or blocked never answers, and one that has closed the thing itself throws. */
export async function closeQuietly(closable: { close(): Promise<void> }): Promise<void> {
  const close = async (): Promise<void> => closable.close();
  await within(systemClock, CLOSE_TIMEOUT, close());
}

/** amqplib drops the broker's words when it refuses a virtual host, and names a frame instead. */
function obstacle(reason: string): string {
  if (reason.startsWith('Expected ConnectionOpenOk')) {
    return "refuses the URL's virtual host, which is missing, down, full or closed to this user";
  }
  return `${reason.includes('ACCESS-REFUSED') ? 'refuses the login' : 'cannot be reached'}: ${reason}`;
}

/** One connection to a broker, made when it is first needed and again whenever it is lost. */
export class Connection {
  /** Why the broker has stopped reading from this connection, while it has. */
  blocked: string | undefined;
  /** Why the last attempt failed or the last connection ended, until there is a new one. */
  failure: string | undefined;
  readonly onChange = new Set<() => void>();
  private readonly logger = new Logger('Messaging');
  private readonly closing = new AbortController();
  private model: ChannelModel | undefined;
  private socket: AbortController | undefined;
  private connecting: Promise<ChannelModel> | undefined;

  constructor(
    private readonly driver: Driver,
    private readonly address: Address,
    private readonly clock: Clock,
    private readonly longestDelay: number,
  ) {}

  /** The wait after so many failures in a row. It varies, so that replicas do not come all at once. */
  pauseAfter(failures: number, signal: AbortSignal): Promise<void> {
    const delay = backoff(failures, FIRST_DELAY, this.longestDelay);
    return pause(this.clock, delay * (1 - Math.random() / 4), signal);
  }

  /** Waits for as long as the broker is away. */
  async openChannel(): Promise<ConfirmChannel> {
    this.connecting ??= this.connect();
    const channel = await (await this.connecting).createConfirmChannel();
    return channel.on('error', ignore);
  }

  /** For work that the broker may refuse, which it does by closing the channel. */
  async withChannel<Result>(work: (channel: ConfirmChannel) => Promise<Result>): Promise<Result> {
    const channel = await this.openChannel();
    try {
      return await work(channel);
    } finally {
      await closeQuietly(channel);
    }
  }

  async close(): Promise<void> {
    this.closing.abort();
    if (this.model) await closeQuietly(this.model);
    this.socket?.abort();
  }

  private async connect(): Promise<ChannelModel> {
    const { signal } = this.closing;
    const { host } = this.address;
    for (let failures = 1; !signal.aborted; failures++) {
      try {
        const model = await this.attempt();
        this.logger.log(`Connected to RabbitMQ at ${host}`);
        this.failure = undefined;
        return model;
      } catch (error) {
        this.report(`RabbitMQ at ${host} ${obstacle(reasonOf(error))}`);
        await this.pauseAfter(failures, signal);
      }
    }
    throw new Error(`The connection to RabbitMQ at ${host} is closed`);
  }

  private async attempt(): Promise<ChannelModel> {
    const { url, host, login, tls } = this.address;
    const socket = (this.socket = new AbortController());
    const options = {
      ...tls,
      credentials: this.driver.credentials.plain(login.username, login.password),
      signal: socket.signal,
      timeout: CONNECT_TIMEOUT,
      noDelay: true,
    };
    const model = (this.model = await this.driver.connect(url, options));
    model.on('error', ignore);
    model.on('blocked', (reason: string) => {
      this.blocked = `RabbitMQ at ${host} takes no messages: ${reason}`;
      this.logger.warn(this.blocked);
    });
    model.on('unblocked', () => {
      this.blocked = undefined;
      this.logger.log(`RabbitMQ at ${host} takes messages again`);
      for (const listener of this.onChange) listener();
    });
    model.once('close', (error?: Error) => {
      this.model = this.connecting = this.blocked = undefined;
      // amqplib only half closes the socket, which a silent peer would leave open for good.
      socket.abort();
      this.report(`The connection to RabbitMQ at ${host} is lost: ${reasonOf(error)}`);
    });
    return model;
  }

  private report(failure: string): void {
    if (this.closing.signal.aborted) return;
    if (failure !== this.failure) this.logger.warn(`${failure}. Trying again until it is back.`);
    this.failure = failure;
    for (const listener of this.onChange) listener();
  }
}
