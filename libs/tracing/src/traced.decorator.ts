import { type Attributes, trace } from '@opentelemetry/api';
import { injectHidden, wrapMethod } from 'bookend/platform';
import { Spans } from './spans.js';

const SPANS = Symbol("the app's spans, when tracing is on");
const ON_INJECTION = Symbol('set as Nest makes an instance of a traced class');
const TRACED = Symbol('traced');

/** The options of `@Traced`. */
export interface TracedOptions {
  /** Default: `<class>.<method>`. On a class, it replaces the `<class>` part. */
  readonly operationName?: string;
  /** Fixed attributes of the span. Default: none. */
  readonly attributes?: Attributes;
  /** Also outside a trace, by starting one: for background work. Default: false. */
  readonly root?: boolean;
}

function traceMethod(descriptor: PropertyDescriptor, name: string, options: TracedOptions): void {
  const { attributes, root = false } = options;
  wrapMethod(
    descriptor,
    (inner) =>
      function (this: { [SPANS]?: Spans }, ...args) {
        // A method that is passed on as a callback has no instance.
        const spans = this?.[SPANS];
        if (!spans || !(root || trace.getActiveSpan())) return inner.apply(this, args);
        return spans.run(name, { attributes }, () => inner.apply(this, args));
      },
  );
  Reflect.defineMetadata(TRACED, true, descriptor.value as object);
}

function traceOwnMethods(prototype: object, options: TracedOptions): void {
  Reflect.defineMetadata(TRACED, options, prototype);
  const prefix = options.operationName ?? prototype.constructor.name;
  for (const [method, descriptor] of Object.entries(Object.getOwnPropertyDescriptors(prototype))) {
    const value: unknown = descriptor.value;
    if (method === 'constructor' || typeof value !== 'function') continue;
    if (Reflect.hasMetadata(TRACED, value)) continue;
    traceMethod(descriptor, `${prefix}.${method}`, options);
    Object.defineProperty(prototype, method, descriptor);
  }
}

/** Gives the options of the nearest traced class above it to a class that has none. */
function traceSubclass(prototype: object): void {
  if (Reflect.hasOwnMetadata(TRACED, prototype)) return;
  const options = Reflect.getMetadata(TRACED, prototype) as TracedOptions | undefined;
  if (options) traceOwnMethods(prototype, options);
}

/** A class's decorator holds for its subclasses too, which are known only once Nest makes one. */
function traceClass(prototype: object, options: TracedOptions): void {
  traceOwnMethods(prototype, options);
  injectHidden(prototype, ON_INJECTION, Spans);
  Object.defineProperty(prototype, ON_INJECTION, {
    configurable: true,
    set(this: object, spans: Spans | null) {
      if (!spans) return;
      for (let type = Reflect.getPrototypeOf(this); type; type = Reflect.getPrototypeOf(type)) {
        traceSubclass(type);
      }
    },
  });
}

/** Nest injects nothing into what a factory or a value provides. */
export function adoptTraced(instance: unknown, spans: Spans): void {
  if (typeof instance !== 'object' || !instance || !Reflect.hasMetadata(SPANS, instance)) return;
  Reflect.set(instance, SPANS, spans);
  if (ON_INJECTION in instance) Reflect.set(instance, ON_INJECTION, spans);
}

/**
 * Gives each call of a method, or of every method of a class and its subclasses, a span in the
 * current trace. The span lasts until the method's promise settles or its Observable ends.
 *
 * @example
 * class Prices {
 *   \@Traced({ operationName: 'quote' })
 *   async quote(pages: number): Promise<number> {
 *     return pages * 0.03;
 *   }
 * }
 */
export function Traced(options: TracedOptions = {}): ClassDecorator & MethodDecorator {
  return (target: object, method?: string | symbol, descriptor?: PropertyDescriptor) => {
    const prototype = descriptor ? target : (target as { prototype: object }).prototype;
    injectHidden(prototype, SPANS, Spans);
    Reflect.defineMetadata(SPANS, true, prototype);
    if (!descriptor) return traceClass(prototype, options);
    const name = options.operationName ?? `${target.constructor.name}.${String(method)}`;
    traceMethod(descriptor, name, options);
  };
}
