import { context, defaultTextMapSetter, SpanKind, trace } from '@opentelemetry/api';
import { CallTracer, type OutgoingCall } from 'bookend/platform';
import type { Sdk } from './sdk.js';
import { markFailed, runInSpan } from './spans.js';

/** A span for each attempt that a REST client makes within a trace. */
export class ClientSpans extends CallTracer {
  constructor(private readonly sdk: Sdk) {
    super();
  }

  traceCall<Reply extends { readonly status: number }>(
    { method, origin, template, headers }: OutgoingCall,
    send: () => Promise<Reply>,
  ): Promise<Reply> {
    if (!trace.getActiveSpan()) return send();
    const { hostname, port, protocol } = new URL(origin);
    const span = this.sdk.tracer.startSpan(`${method} ${template}`, {
      kind: SpanKind.CLIENT,
      attributes: {
        'http.request.method': method,
        'url.template': template,
        'server.address': hostname,
        'server.port': Number(port || (protocol === 'https:' ? 443 : 80)),
      },
    });
    return runInSpan(span, async () => {
      this.sdk.propagator.inject(context.active(), headers, defaultTextMapSetter);
      const reply = await send();
      span.setAttribute('http.response.status_code', reply.status);
      if (reply.status >= 400) markFailed(span, String(reply.status));
      return reply;
    });
  }
}
