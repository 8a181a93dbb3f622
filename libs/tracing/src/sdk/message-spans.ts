import {
  context,
  defaultTextMapSetter,
  ROOT_CONTEXT,
  SpanKind,
  type SpanOptions,
  type TextMapGetter,
  type TextMapPropagator,
} from '@opentelemetry/api';
import type { MessageTracer, TracedMessage } from 'bookend/platform';
import { headerText } from '../carried-context.js';
import type { Spans } from '../spans.js';

const HEADERS: TextMapGetter<TracedMessage['headers']> = { keys: Object.keys, get: headerText };

function optionsOf(operation: 'send' | 'process', message: TracedMessage): SpanOptions {
  return {
    kind: operation === 'send' ? SpanKind.PRODUCER : SpanKind.CONSUMER,
    attributes: {
      'messaging.system': message.system,
      'messaging.destination.name': message.channel,
      'messaging.operation.name': operation,
      'messaging.operation.type': operation,
    },
  };
}

/** A producer span for each message that is sent, and a consumer span for each try at handling one. */
export class MessageSpans implements MessageTracer {
  constructor(
    private readonly spans: Spans,
    private readonly propagator: TextMapPropagator,
  ) {}

  traceSend<Result>(message: TracedMessage, send: () => Promise<Result>): Promise<Result> {
    const parent = this.propagator.extract(context.active(), message.headers, HEADERS);
    const work = (): Promise<Result> => {
      this.propagator.inject(context.active(), message.headers, defaultTextMapSetter);
      return send();
    };
    return this.spans.run(`send ${message.channel}`, optionsOf('send', message), work, parent);
  }

  traceHandling<Result>(message: TracedMessage, handle: () => Promise<Result>): Promise<Result> {
    const parent = this.propagator.extract(ROOT_CONTEXT, message.headers, HEADERS);
    const options = optionsOf('process', message);
    return this.spans.run(`process ${message.channel}`, options, () => handle(), parent);
  }
}
