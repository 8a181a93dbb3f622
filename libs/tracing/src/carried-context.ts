// With tracing off there are no spans, and the trace headers that came in go out as they are.
import { AsyncLocalStorage } from 'node:async_hooks';
import type { AbstractHttpAdapter } from '@nestjs/core';
import { isSpanContextValid, trace } from '@opentelemetry/api';
import {
  type CallTracer,
  currentRequest,
  type MessageTracer,
  type OutgoingCall,
  type TracedMessage,
} from 'bookend/platform';
import type { FastifyInstance } from 'fastify';
import type { Propagated } from './otel-config.js';

type Headers = Readonly<Record<string, unknown>>;

/** Versions after 00 may add fields; version ff and ids of all zeros are invalid. */
const TRACEPARENT =
  /^(?!ff|00.{54})[\da-f]{2}-(?!0{32})[\da-f]{32}-(?!0{16})[\da-f]{16}-[\da-f]{2}(?:-[!-~]{0,200})?$/;
/** W3C's limit for baggage, in the characters that any header may hold. */
const SENDABLE = /^[\t -~]{1,8192}$/;

const carried = new AsyncLocalStorage<Headers>();

function incoming(): Headers | undefined {
  return carried.getStore() ?? currentRequest()?.headers;
}

/** A store that has never been entered costs the process nothing. */
function carrying<Result>(headers: Headers, work: () => Result): Result {
  const isPlain = headers.traceparent === undefined && headers.baggage === undefined;
  return isPlain && !incoming() ? work() : carried.run(headers, work);
}

/** For an app in which `currentRequest()` does not work. */
export function carryFromRequests(adapter: AbstractHttpAdapter): void {
  const enter = (request: { headers: Headers }, _response: unknown, next: () => void): void =>
    carrying(request.headers, next);
  if (adapter.getType() !== 'fastify') adapter.use(enter);
  else adapter.getInstance<FastifyInstance>().addHook('preHandler', enter);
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
  constructor(private readonly propagated: Propagated) {}

  traceCall<Reply>({ headers }: OutgoingCall, send: () => Promise<Reply>): Promise<Reply> {
    this.passOn(headers);
    return send();
  }

  traceSend<Result>({ headers }: TracedMessage, send: () => Promise<Result>): Promise<Result> {
    this.passOn(headers);
    return send();
  }

  traceHandling<Result>(
    { headers }: TracedMessage,
    handle: () => Promise<Result>,
  ): Promise<Result> {
    return carrying(headers, handle);
  }

  /** What the sender has set itself stays. */
  private passOn(outgoing: Record<string, unknown>): void {
    const headers = incoming();
    if (!headers) return;
    const traceparent =
      this.propagated.traceContext && matching(headers, 'traceparent', TRACEPARENT);
    if (traceparent && outgoing.traceparent === undefined) {
      outgoing.traceparent = traceparent;
      const tracestate = matching(headers, 'tracestate', SENDABLE);
      if (tracestate) outgoing.tracestate = tracestate;
    }
    const baggage = this.propagated.baggage && matching(headers, 'baggage', SENDABLE);
    if (baggage) outgoing.baggage ??= baggage;
  }
}
