import type { Fields, ValuesOf } from 'bookend/config';

/** A message as a connector carries it. */
export interface Envelope {
  readonly body: Uint8Array;
  readonly headers: Record<string, unknown>;
  readonly id?: string | undefined;
  readonly routingKey?: string | undefined;
  readonly contentType?: string | undefined;
}

/** Why a message is dead-lettered. */
export interface Failure {
  /** At most 1,000 characters, with credentials hidden. */
  readonly reason: string;
  readonly cause: unknown;
  /** How many times the handler was called. */
  readonly attempts: number;
}

/** A received message. At most one of `ack` and `deadLetter` is called, once. */
export interface Delivery extends Envelope {
  /** Whether the broker has handed it out before. Default: false. */
  readonly redelivered?: boolean;
  /**
   * Wraps all attempts at the message once its turn has come, and must not reject. Shutdown waits
   * for it. A `refusal` is a reason to dead-letter the message without calling the handler.
   */
  around?(handle: (refusal?: string) => Promise<void>): Promise<void>;
  /** True once the broker has taken it back, as after a lost connection. It is then passed over. */
  isLost?(): boolean;
  ack(): void;
  /** Puts the message aside. If that fails, it must stay with the broker. */
  deadLetter(failure: Failure): void | Promise<void>;
}

/**
 * Queues a delivery for the handler. It resolves when the handler is done with it, and never
 * rejects. The connector bounds the buffer, by having only so many deliveries outstanding.
 */
export type Receive = (delivery: Delivery) => Promise<void>;

/** One channel's tie to a broker. */
export interface Link {
  /** What keeps messages from flowing, for the health check. Undefined while all is well. */
  problem?(): string | undefined;
  /** Unsettled deliveries go back to the broker, and unconfirmed sends reject. */
  close(): void | Promise<void>;
}

/** The link of an outgoing channel. */
export interface Publisher extends Link {
  /** Keeps the order of calls, and resolves once the broker has the message. `signal` withdraws it. */
  send(envelope: Envelope, signal?: AbortSignal): Promise<void>;
}

/** A channel, with the values of the attributes that its connector declares. */
export interface ConnectorChannel<Attributes extends Fields = Fields> {
  readonly name: string;
  readonly attributes: ValuesOf<Attributes>;
}

/**
 * Ties channels to a kind of broker, in one direction or both. Put `@MessageConnector` on a
 * provider that implements it. A method that throws stops start-up, so neither may throw or wait
 * long merely because the broker is away.
 */
export interface Connector {
  /** Declared as settings are, with the attribute's name as the `key`. */
  readonly incomingAttributes?: Fields;
  readonly outgoingAttributes?: Fields;
  subscribe?(channel: ConnectorChannel, receive: Receive): Link | Promise<Link>;
  publish?(channel: ConnectorChannel): Publisher | Promise<Publisher>;
}
