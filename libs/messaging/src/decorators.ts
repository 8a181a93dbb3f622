import { Logger } from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { injectHidden, StartupError } from 'bookend/platform';
import type { IncomingOptions, PayloadSchema } from './message.js';

export interface HandlerDeclaration {
  readonly incoming?: IncomingOptions & { readonly channel: string };
  readonly outgoing?: string;
}

/** Provided by MessagingModule, so that a handler can tell whether it will be found. */
export const WIRING = Symbol('the wiring of channels');

const HANDLER = Symbol('message handler');
const CONNECTOR = Symbol('message connector');
const MODULES = Symbol('modules of the app');

/**
 * Makes a method of a provider or controller the handler of a channel. It is called with the
 * payload and the `Message`.
 * @example
 * @Incoming('orders', { schema: orderSchema })
 * async ship(order: Order, message: Message): Promise<void> {}
 */
export function Incoming(
  channel: string,
  optionsOrSchema: IncomingOptions | PayloadSchema = {},
): MethodDecorator {
  const options = '~standard' in optionsOrSchema ? { schema: optionsOrSchema } : optionsOrSchema;
  return declare('Incoming', { incoming: { ...options, channel } });
}

/**
 * Sends what an `@Incoming` method returns to a channel, and only then acknowledges the incoming
 * message. Null and undefined send nothing; an Observable or async iterable sends each value.
 * @example
 * @Incoming('orders')
 * @Outgoing('invoices')
 * bill(order: Order): Invoice {}
 */
export function Outgoing(channel: string): MethodDecorator {
  return declare('Outgoing', { outgoing: channel });
}

/**
 * Makes a provider the `Connector` that channels choose with `connector=<name>`.
 * @example
 * @Injectable()
 * @MessageConnector('nats')
 * class NatsConnector implements Connector {}
 */
export function MessageConnector(name: string): ClassDecorator {
  return (type) => Reflect.defineMetadata(CONNECTOR, name, type.prototype as object);
}

export function connectorNameOf(instance: object): string | undefined {
  return Reflect.getMetadata(CONNECTOR, instance) as string | undefined;
}

export function handlerDeclarationOf(
  instance: object,
  method: string,
): HandlerDeclaration | undefined {
  return Reflect.getMetadata(HANDLER, instance, method) as HandlerDeclaration | undefined;
}

/** Kept by the method's name, not on its function, which other decorators may replace. */
function declare(decorator: string, part: HandlerDeclaration): MethodDecorator {
  return (prototype, method, descriptor?: PropertyDescriptor) => {
    const isStatic = typeof prototype === 'function';
    const name = `${(isStatic ? prototype : prototype.constructor).name}.${String(method)}`;
    if (isStatic || typeof method !== 'string' || typeof descriptor?.value !== 'function') {
      throw new StartupError(`${name}: @${decorator} belongs on a named instance method`);
    }
    const earlier = (Reflect.getOwnMetadata(HANDLER, prototype, method) ?? {}) as object;
    if (Object.keys(part).some((key) => key in earlier)) {
      throw new StartupError(
        `${name}: @${decorator} is given twice; use a method for each channel`,
      );
    }
    Reflect.defineMetadata(HANDLER, { ...earlier, ...part }, prototype, method);
    if (!(MODULES in prototype)) warnIfUnwired(prototype);
  };
}

function warnIfUnwired(prototype: object): void {
  Object.defineProperty(prototype, MODULES, {
    configurable: true,
    set(this: object, modules: ModulesContainer) {
      const reason = whyUnwired(modules);
      if (reason)
        new Logger('Messaging').warn(`${this.constructor.name} gets no messages: ${reason}`);
    },
  });
  injectHidden(prototype, MODULES, ModulesContainer);
}

function whyUnwired(modules: ModulesContainer): string | undefined {
  const wiring = [...modules.values()].map(({ providers }) => providers.get(WIRING)).find(Boolean);
  if (!wiring) return 'the app does not import MessagingModule';
  const { isWired } = (wiring.instance ?? {}) as { isWired?: boolean };
  return isWired ? 'it was made after start-up; add its handlers with Listeners' : undefined;
}
