import { type Attributes, trace } from '@opentelemetry/api';
import { injectHidden, wrapMethod } from 'bookend/platform';
import type { Sdk } from './sdk.js';
import { runInSpan } from './spans.js';

export const SDK = Symbol('the OpenTelemetry SDK, when tracing is on');
const TRACED = Symbol('traced');

export interface TracedOptions {
  /** Default: `<class>.<method>`. On a class, it replaces the `<class>` part. */
  readonly operationName?: string;
  readonly attributes?: Attributes;
  /** Also outside a trace, by starting one: for background work. */
  readonly root?: boolean;
}

function traceMethod(
  prototype: object,
  descriptor: PropertyDescriptor,
  name: string,
  options: TracedOptions,
): void {
  const { attributes, root = false } = options;
  injectHidden(prototype, SDK, SDK);
  wrapMethod(
    descriptor,
    (inner) =>
      function (this: { [SDK]?: Sdk }, ...args) {
        const sdk = this[SDK];
        if (!sdk || !(root || trace.getActiveSpan())) return inner.apply(this, args);
        return runInSpan(sdk.tracer.startSpan(name, { attributes }), () => inner.apply(this, args));
      },
  );
  Reflect.defineMetadata(TRACED, true, descriptor.value as object);
}

function traceClass(type: { name: string; prototype: object }, options: TracedOptions): void {
  const { prototype } = type;
  for (const [method, descriptor] of Object.entries(Object.getOwnPropertyDescriptors(prototype))) {
    const value: unknown = descriptor.value;
    if (method === 'constructor' || typeof value !== 'function') continue;
    if (Reflect.hasMetadata(TRACED, value)) continue;
    traceMethod(prototype, descriptor, `${options.operationName ?? type.name}.${method}`, options);
    Object.defineProperty(prototype, method, descriptor);
  }
}

/** Gives each call of a method, or of every method of a class, a span in the current trace. */
export function Traced(options: TracedOptions = {}): ClassDecorator & MethodDecorator {
  return (target: object, method?: string | symbol, descriptor?: PropertyDescriptor) => {
    if (!descriptor) return traceClass(target as Parameters<typeof traceClass>[0], options);
    const name = options.operationName ?? `${target.constructor.name}.${String(method)}`;
    traceMethod(target, descriptor, name, options);
  };
}
