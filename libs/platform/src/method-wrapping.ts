import { Inject, type InjectionToken, Optional } from '@nestjs/common';

export type Method = (this: object, ...args: unknown[]) => unknown;

/**
 * Replaces a decorated method. Nest keeps route metadata on the function itself, so the wrapper
 * takes it over, along with the name; that is what lets decorators stand in any order.
 */
export function wrapMethod(descriptor: PropertyDescriptor, wrap: (inner: Method) => Method): void {
  const inner = descriptor.value as Method;
  const outer = wrap(inner);
  Object.defineProperty(outer, 'name', { value: inner.name });
  for (const key of Reflect.getOwnMetadataKeys(inner)) {
    Reflect.defineMetadata(key, Reflect.getOwnMetadata(key, inner), outer);
  }
  descriptor.value = outer;
}

/**
 * Lets a decorator reach a provider of the app that made the instance, in any injection scope and
 * without global state: Nest injects it under `key`. It stays undefined where the provider is absent.
 */
export function injectHidden(prototype: object, key: symbol, token: InjectionToken): void {
  Inject(token)(prototype, key);
  Optional()(prototype, key);
}
