/** What a sender may attach to a payload. */
export interface Metadata {
  /** Lets a receiver drop repeats. At most 255 bytes. Default: a random UUID. */
  readonly id?: string;
  /** What the broker routes by. At most 255 bytes. Default: the channel's `routing-key`. */
  readonly routingKey?: string;
  /** Default: `application/octet-stream` for bytes, and `application/json` for all else. */
  readonly contentType?: string;
  /** At most 32 KiB in all. One that is undefined is left out. */
  readonly headers?: Readonly<Record<string, string | number | boolean | undefined>>;
}

/** A handler's second argument: what came with the payload. */
export interface Message {
  readonly channel: string;
  /** Undefined when the sender, which may be any program, gave none. So are the next two. */
  readonly id: string | undefined;
  readonly routingKey: string | undefined;
  readonly contentType: string | undefined;
  readonly headers: Readonly<Record<string, unknown>>;
  /** Whether the broker has handed this message out before, so that it may be a repeat. */
  readonly redelivered: boolean;
  /** 1 at first, and one more at each retry. */
  readonly attempt: number;
  /** Says that the message is done with. Only manual acknowledgement needs it. */
  ack(): void;
  /** Dead-letters the message, with no retry. It does nothing once the message is acknowledged. */
  nack(reason: unknown): Promise<void>;
}

/** Receives a channel's messages. It may be asynchronous, and fails a message by throwing. */
export type Handler<Payload = unknown> = (payload: Payload, message: Message) => unknown;

/** The part of Standard Schema that is used here. zod, Valibot and ArkType schemas all have it. */
export interface PayloadSchema<Payload = unknown> {
  readonly '~standard': {
    readonly validate: (value: unknown) => Validation<Payload> | Promise<Validation<Payload>>;
  };
}

type Validation<Payload> =
  { readonly value: Payload; readonly issues?: undefined } | { readonly issues: readonly Issue[] };

interface Issue {
  readonly message: string;
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined;
}

/** How a handler takes its messages. */
export interface IncomingOptions<Payload = unknown> {
  /** The handler gets its output. A payload that breaks it is dead-lettered at once. */
  readonly schema?: PayloadSchema<Payload>;
  /** `after` the handler succeeds (the default), `before` it runs, or `manual` by `ack()`. */
  readonly acknowledgement?: 'after' | 'before' | 'manual';
}

/** What `withMetadata` returns. */
export class WithMetadata<Payload = unknown> {
  constructor(
    readonly payload: Payload,
    readonly metadata: Metadata,
  ) {}
}

/**
 * Gives the result of an `@Outgoing` method its headers, id or routing key.
 * @example
 * return withMetadata(invoice, { routingKey: invoice.country, headers: { tenant } });
 */
export function withMetadata<Payload>(payload: Payload, metadata: Metadata): WithMetadata<Payload> {
  return new WithMetadata(payload, metadata);
}
