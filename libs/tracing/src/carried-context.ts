// With tracing off there are no spans, and the trace headers that came in go out as they are.
import { AsyncLocalStorage } from 'node:async_hooks';
import { isSpanContextValid, trace } from '@opentelemetry/api';
import {
  type CallTracer,
  currentRequest,
  type MessageTracer,
  type OutgoingCall,
  type TracedMessage,
} from 'bookend/platform';

type Headers = Readonly<Record<string, unknown>>;

/** Versions after 00 may add fields; version ff and ids of all zeros are invalid. */
const TRACEPARENT =
  /^(?!ff|00.{54})[\da-f]{2}-(?!0{32})[\da-f]{32}-(?!0{16})[\da-f]{16}-[\da-f]{2}(?:-[!-~]{0,200})?$/;
/** W3C's limit for baggage, in the characters that any header may hold. */
const SENDABLE = /^[\t -~]{1,8192}$/;

const handledMessage = new AsyncLocalStorage<Headers>();

function incoming(): Headers | undefined {
  return handledMessage.getStore() ?? currentRequest()?.headers;
}

/** Brokers may hand a header over as bytes. */
export function headerText(headers: Headers, name: string): string | undefined {
  const value = headers[name];
  if (typeof value === 'string') return value;
  return Buffer.isBuffer(value) ? value.toString() : undefined;
}

function matching(headers: Headers, name: string, form: RegExp): string | undefined {
  const text = headerText(headers, name);
  return text !== undefined && form.test(text) ? text : undefined;
}

/** What the sender has set itself stays. */
function passOn(outgoing: Record<string, unknown>): void {
  const headers = incoming();
  if (!headers) return;
  const traceparent = matching(headers, 'traceparent', TRACEPARENT);
  if (traceparent && outgoing.traceparent === undefined) {
    outgoing.traceparent = traceparent;
    const tracestate = matching(headers, 'tracestate', SENDABLE);
    if (tracestate) outgoing.tracestate = tracestate;
  }
  const baggage = matching(headers, 'baggage', SENDABLE);
  if (baggage) outgoing.baggage ??= baggage;
}

/**
 * The W3C `traceparent` of the running code, to store with work that is done later. It names the
 * active span. With tracing off it is the valid header, if any, of the request or message in hand.
 *
 * @example
 * await jobs.insert({ kind: 'invoice', traceparent: currentTraceparent() });
 */
export function currentTraceparent(): string | undefined {
  const span = trace.getActiveSpan()?.spanContext();
  if (span && isSpanContextValid(span)) {
    return `00-${span.traceId}-${span.spanId}-${span.traceFlags.toString(16).padStart(2, '0')}`;
  }
  const headers = incoming();
  return headers && matching(headers, 'traceparent', TRACEPARENT);
}

export class CarriedContext implements CallTracer, MessageTracer {
  traceCall<Reply>({ headers }: OutgoingCall, send: () => Promise<Reply>): Promise<Reply> {
    passOn(headers);
    return send();
  }

  traceSend<Result>({ headers }: TracedMessage, send: () => Promise<Result>): Promise<Result> {
    passOn(headers);
    return send();
  }

  traceHandling<Result>(
    { headers }: TracedMessage,
    handle: () => Promise<Result>,
  ): Promise<Result> {
    // A store that has never been entered costs the process nothing.
    const isPlain = headers.traceparent === undefined && headers.baggage === undefined;
    return isPlain && !incoming() ? handle() : handledMessage.run(headers, handle);
  }
}
