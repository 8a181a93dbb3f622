/**
 * One attempt at a REST call.
 * @internal
 */
export interface OutgoingCall {
  readonly method: string;
  readonly origin: string;
  /** The route with its variables unfilled, such as `/books/{id}`. */
  readonly template: string;
  /** The path and query as they are sent. The tracer hides their secrets. */
  readonly path?: string;
  /** How many attempts came before this one. */
  readonly resendCount?: number;
  /** The tracer adds the trace context to these before it calls `send`. */
  readonly headers: Record<string, string>;
}

/**
 * What bookend/rest-client needs of bookend/tracing, which provides it. Injected as optional.
 * @internal
 */
export abstract class CallTracer {
  abstract traceCall<Reply extends { readonly status: number }>(
    call: OutgoingCall,
    send: () => Promise<Reply>,
  ): Promise<Reply>;
}
