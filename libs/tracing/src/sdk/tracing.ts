import {
  context,
  createContextKey,
  propagation,
  ROOT_CONTEXT,
  type TextMapPropagator,
  type TracerProvider,
} from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import {
  CompositePropagator,
  W3CBaggagePropagator,
  W3CTraceContextPropagator,
} from '@opentelemetry/core';
import type { OtelConfig, Propagated } from '../otel-config.js';
import { type Leave, SharedGlobal } from '../shared-global.js';
import { Spans } from '../spans.js';
import { ClientSpans } from './client-spans.js';
import { MessageSpans } from './message-spans.js';
import { ServerSpans } from './server-spans.js';

const contextManagers = new SharedGlobal<Tracing>(
  () => context.setGlobalContextManager(new AsyncLocalStorageContextManager()),
  () => context.disable(),
);

const propagators: SharedGlobal<TextMapPropagator> = new SharedGlobal(
  () => propagation.setGlobalPropagator(propagators.newest as TextMapPropagator),
  () => propagation.disable(),
);

function hasForeignContextManager(): boolean {
  if (contextManagers.newest) return false;
  const probe = ROOT_CONTEXT.setValue(createContextKey('bookend.probe'), true);
  return context.with(probe, () => context.active() === probe);
}

function propagatorOf({ traceContext, baggage }: Propagated): TextMapPropagator {
  return new CompositePropagator({
    propagators: [
      ...(traceContext ? [new W3CTraceContextPropagator()] : []),
      ...(baggage ? [new W3CBaggagePropagator()] : []),
    ],
  });
}

/** The makers of an app's spans. It registers a context manager and propagators where none are. */
export class Tracing {
  readonly spans: Spans;
  readonly requests: ServerSpans;
  readonly calls: ClientSpans;
  readonly messages: MessageSpans;
  private readonly joined: Leave[] = [];

  constructor(provider: TracerProvider, config: OtelConfig) {
    if (!hasForeignContextManager()) this.joined.push(contextManagers.join(this));
    const isForeign = !propagators.newest && propagation.fields().length > 0;
    const propagator = isForeign ? propagation : propagatorOf(config.propagated());
    if (!isForeign) this.joined.push(propagators.join(propagator));
    this.spans = new Spans(provider);
    this.requests = new ServerSpans(this.spans, propagator);
    this.calls = new ClientSpans(this.spans, propagator);
    this.messages = new MessageSpans(this.spans, propagator);
  }

  stop(): void {
    this.calls.stop();
    for (const leave of this.joined.splice(0)) leave();
  }
}
