/**
 * A message on its way to or from a channel.
 * @internal
 */
export interface TracedMessage {
  /** The connector's name, such as `rabbitmq`, or `in-process`. */
  readonly system: string;
  readonly channel: string;
  /** The trace context is read from these, and on sending written to them. */
  readonly headers: Record<string, unknown>;
}

/**
 * What bookend/messaging needs of bookend/tracing, which provides it. Injected as optional.
 * @internal
 */
export abstract class MessageTracer {
  /** A `traceparent` that the headers already hold is the parent; otherwise the active span is. */
  abstract traceSend<Result>(message: TracedMessage, send: () => Promise<Result>): Promise<Result>;
  abstract traceHandling<Result>(
    message: TracedMessage,
    handle: () => Promise<Result>,
  ): Promise<Result>;
}
