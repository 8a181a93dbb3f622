import {
  type Context,
  context,
  type ProxyTracerProvider,
  type Span,
  type SpanOptions,
  trace,
  type Tracer,
  type TracerProvider,
} from '@opentelemetry/api';
import { SharedGlobal } from './shared-global.js';
import { PROVIDER_KEY } from './spans.js';

type Scope = Parameters<TracerProvider['getTracer']>;

/** The API binds a tracer to its first provider for good, so this one picks an app for each span. */
class SwitchingTracer implements Tracer {
  constructor(private readonly scope: Scope) {}

  startSpan(name: string, options?: SpanOptions, parent = context.active()): Span {
    return this.tracerFor(parent).startSpan(name, options, parent);
  }

  startActiveSpan(...args: unknown[]): never {
    const tracer = this.tracerFor(context.active());
    return tracer.startActiveSpan(...(args as Parameters<Tracer['startActiveSpan']>)) as never;
  }

  private tracerFor(parent: Context): Tracer {
    const owner = parent.getValue(PROVIDER_KEY) ?? context.active().getValue(PROVIDER_KEY);
    const provider = tracerProviders.members.find((member) => member === owner);
    return (provider ?? tracerProviders.newest ?? trace).getTracer(...this.scope);
  }
}

const switching: TracerProvider = { getTracer: (...scope) => new SwitchingTracer(scope) };

export const tracerProviders = new SharedGlobal<TracerProvider>(
  () => trace.setGlobalTracerProvider(switching),
  () => {
    if (!foreignTracerProvider()) trace.disable();
  },
);

/** The provider of an SDK that the app has registered itself. */
export function foreignTracerProvider(): TracerProvider | undefined {
  // Not `instanceof`: the SDK may have its own copy of the API.
  const registered: TracerProvider & Partial<ProxyTracerProvider> = trace.getTracerProvider();
  if (!registered.getDelegateTracer) return registered;
  const tracer = registered.getDelegateTracer('bookend');
  return tracer && !(tracer instanceof SwitchingTracer) ? registered : undefined;
}
