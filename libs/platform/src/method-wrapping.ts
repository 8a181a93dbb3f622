import { types } from 'node:util';
import { Inject, type InjectionToken, Optional } from '@nestjs/common';
import { isMockOf } from './mocks.js';

/**
 * Any instance method, as a decorator sees it.
 * @internal
 */
export type Method = (this: object, ...args: unknown[]) => unknown;

const WRAPS_ASYNC = Symbol('wraps an async method');

/**
 * Replaces a decorated method. Nest keeps route metadata on the function itself, so the wrapper
 * takes it over, along with the name; that is what lets decorators stand in any order.
 * @internal
 */
export function wrapMethod(descriptor: PropertyDescriptor, wrap: (inner: Method) => Method): void {
  const inner = descriptor.value as Method;
  const outer = wrap(inner);
  Object.defineProperty(outer, 'name', { value: inner.name });
  for (const key of Reflect.getOwnMetadataKeys(inner)) {
    Reflect.defineMetadata(key, Reflect.getOwnMetadata(key, inner), outer);
  }
  if (types.isAsyncFunction(inner)) Reflect.defineMetadata(WRAPS_ASYNC, true, outer);
  descriptor.value = outer;
}

/**
 * Whether a method was written with `async`, however many wrappers of ours hide that.
 * @internal
 */
export function isAsyncMethod(method: unknown): boolean {
  if (typeof method !== 'function') return false;
  return types.isAsyncFunction(method) || Reflect.hasOwnMetadata(WRAPS_ASYNC, method);
}

/** For each hidden key, the property that Nest sets. Its setter keeps mocks out. */
const inlets = new Map<symbol, symbol>();

/**
 * Lets a decorator reach a provider of the app that made the instance, in any injection scope and
 * without global state: Nest injects it under `key`. It stays undefined where the provider is
 * absent, and where a test's catch-all mocker stands in for it.
 * @internal
 */
export function injectHidden(prototype: object, key: symbol, token: InjectionToken): void {
  const inlet = inlets.get(key) ?? Symbol(key.description);
  inlets.set(key, inlet);
  Object.defineProperty(prototype, inlet, {
    configurable: true,
    set(this: object, provider: unknown) {
      if (!isMockOf(token, provider)) Reflect.set(this, key, provider);
    },
  });
  Inject(token)(prototype, inlet);
  Optional()(prototype, inlet);
}
