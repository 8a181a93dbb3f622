import { AsyncLocalStorage } from 'node:async_hooks';
import {
  type Attributes,
  context,
  defaultTextMapSetter,
  SpanKind,
  type TextMapPropagator,
  trace,
} from '@opentelemetry/api';
import { suppressTracing } from '@opentelemetry/core';
import { type CallTracer, type OutgoingCall, probeChannel } from 'bookend/platform';
import { markFailed, type Spans } from '../spans.js';
import { methodAttributes, methodInName, safeTarget, serverAttributes } from './http-attributes.js';

function attributesOf({ method, origin, template, path, resendCount }: OutgoingCall): Attributes {
  const { protocol, host } = new URL(origin);
  const scheme = protocol.slice(0, -1);
  const target = safeTarget(path ?? template);
  return {
    ...methodAttributes(method),
    ...serverAttributes(host, scheme),
    'url.full': `${scheme}://${host}${target.path}${target.query ? `?${target.query}` : ''}`,
    'url.template': template,
    'http.request.resend_count': resendCount || undefined,
  };
}

/** A span for each attempt that a REST client makes, except for a probe or a scrape. */
export class ClientSpans implements CallTracer {
  private readonly probing = new AsyncLocalStorage<unknown>();

  constructor(
    private readonly spans: Spans,
    private readonly propagator: TextMapPropagator,
  ) {
    probeChannel.bindStore(this.probing);
  }

  traceCall<Reply extends { readonly status: number }>(
    call: OutgoingCall,
    send: () => Promise<Reply>,
  ): Promise<Reply> {
    if (this.probing.getStore() && !trace.getActiveSpan()) return send();
    const name = `${methodInName(call.method)} ${call.template}`;
    const options = { kind: SpanKind.CLIENT, attributes: attributesOf(call) };
    return this.spans.run(name, options, async (span) => {
      this.propagator.inject(context.active(), call.headers, defaultTextMapSetter);
      // An instrumentation of undici would add a second span, and a second `traceparent`.
      const reply = await context.with(suppressTracing(context.active()), send);
      span.setAttribute('http.response.status_code', reply.status);
      if (reply.status >= 400) markFailed(span, String(reply.status));
      return reply;
    });
  }

  stop(): void {
    probeChannel.unbindStore(this.probing);
    this.probing.disable();
  }
}
