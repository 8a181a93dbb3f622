import {
  type Context,
  context,
  defaultTextMapSetter,
  ROOT_CONTEXT,
  type Span,
  SpanKind,
  type TextMapGetter,
} from '@opentelemetry/api';
import type { MessageTracer, TracedMessage } from 'bookend/platform';
import { headerText } from './carried-context.js';
import type { Sdk } from './sdk.js';
import { runInSpan } from './spans.js';

const HEADERS: TextMapGetter<TracedMessage['headers']> = { keys: Object.keys, get: headerText };

/** A producer span for each message that is sent, and a consumer span for each try at handling one. */
export class MessageSpans implements MessageTracer {
  constructor(private readonly sdk: Sdk) {}

  traceSend<Result>(message: TracedMessage, send: () => Promise<Result>): Promise<Result> {
    const { propagator } = this.sdk;
    const parent = propagator.extract(context.active(), message.headers, HEADERS);
    const work = (): Promise<Result> => {
      propagator.inject(context.active(), message.headers, defaultTextMapSetter);
      return send();
    };
    return runInSpan(this.start('send', message, parent), work, parent);
  }

  traceHandling<Result>(message: TracedMessage, handle: () => Promise<Result>): Promise<Result> {
    const parent = this.sdk.propagator.extract(ROOT_CONTEXT, message.headers, HEADERS);
    return runInSpan(this.start('process', message, parent), handle, parent);
  }

  private start(operation: 'send' | 'process', message: TracedMessage, parent: Context): Span {
    const kind = operation === 'send' ? SpanKind.PRODUCER : SpanKind.CONSUMER;
    const attributes = {
      'messaging.system': message.system,
      'messaging.destination.name': message.channel,
      'messaging.operation.name': operation,
      'messaging.operation.type': operation,
    };
    return this.sdk.tracer.startSpan(
      `${operation} ${message.channel}`,
      { kind, attributes },
      parent,
    );
  }
}
