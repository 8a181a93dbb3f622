import { types } from 'node:util';
import { Reflector } from '@nestjs/core';
import { injectHidden, type Method, wrapMethod } from 'bookend/platform';
import type { Work } from '../core/call.js';
import { attempts } from '../core/current-attempt.js';
import type { Begun } from '../core/stream-call.js';
import { isReadOnlyStream } from '../core/streams.js';
import { PolicyGuard } from '../guard.js';
import { type AnswerKind, Answers, declaredKind } from './answers.js';
import { type ClassGuards, guardClass } from './class-guards.js';
import {
  type Declaration,
  type GuardedMethod,
  guardedMethods,
  hasClassPolicies,
  lineageOf,
  ownGuarded,
  recordGuarded,
} from './declarations.js';
import { METHOD_GUARDS, MethodGuards } from './method-guards.js';

/** How far policies reach into a method. */
type Reach =
  | AnswerKind
  /** It has a decorator, but no declared kind. */
  | 'either'
  /** Its class has the decorator, which reaches only an Observable that it turns out to return. */
  | 'tentative'
  /** Its class has the decorator, which reaches the opening of its event stream and no further. */
  | 'opening';

const LIFECYCLE_HOOKS = [
  'onModuleInit',
  'onApplicationBootstrap',
  'onModuleDestroy',
  'beforeApplicationShutdown',
  'onApplicationShutdown',
];
/** What Nest's `@Sse` puts on a method. */
const SSE_METADATA = '__sse__';
const MADE_BY_NEST = Symbol('made by Nest');

const outsideApps = new WeakMap<object, ClassGuards>();
const covered = new WeakSet<object>();

/** Wraps a method once, however many decorators it has, so that their order cannot matter. */
export function guardMethod(
  prototype: object,
  name: string,
  descriptor: PropertyDescriptor,
  reach: Reach = declaredKind(prototype, name, descriptor.value) ?? 'either',
): Declaration {
  const existing = ownGuarded(prototype, name);
  if (existing) return existing.declaration;
  injectHidden(prototype, METHOD_GUARDS, MethodGuards);
  const kind =
    reach === 'opening'
      ? 'promise'
      : reach === 'promise' || reach === 'observable'
        ? reach
        : undefined;
  const method: GuardedMethod = {
    owner: prototype,
    name,
    kind,
    declaration: {},
    isTentative: reach === 'tentative',
  };
  wrapMethod(descriptor, (inner) =>
    reach === 'tentative' ? watching(method, inner) : guarding(method, inner, reach),
  );
  recordGuarded(method, descriptor.value as Method);
  return method.declaration;
}

/** Wraps the methods of a class that has a policy decorator, and later those of its subclasses. */
export function guardClassMethods(prototype: object): void {
  coverMethods(prototype);
  // No decorator runs for a plain subclass. Every app has a Reflector, so this setter runs as Nest
  // makes an instance, which is before it binds routes and message handlers to their methods.
  Object.defineProperty(prototype, MADE_BY_NEST, {
    configurable: true,
    set(this: object) {
      coverMethods(this.constructor.prototype as object);
    },
  });
  injectHidden(prototype, MADE_BY_NEST, Reflector);
}

/** Wraps the methods that a class's policies, its own or inherited, reach. False if done before. */
export function coverMethods(prototype: object): boolean {
  if (covered.has(prototype) || !hasClassPolicies(prototype)) return false;
  covered.add(prototype);
  const guarded = guardedMethods(prototype);
  const fallbackMethods = [...guarded.values()].map(({ declaration: { fallback } }) =>
    typeof fallback === 'object' ? fallback.fallbackMethod : undefined,
  );
  const seen = new Set(['constructor', ...LIFECYCLE_HOOKS, ...fallbackMethods, ...guarded.keys()]);
  for (const owner of lineageOf(prototype).reverse()) {
    for (const [name, descriptor] of Object.entries(Object.getOwnPropertyDescriptors(owner))) {
      const reach = seen.has(name) ? undefined : reachOfClass(owner, name, descriptor.value);
      seen.add(name);
      if (!reach) continue;
      guardMethod(prototype, name, descriptor, reach);
      Object.defineProperty(prototype, name, descriptor);
    }
  }
  return true;
}

function reachOfClass(owner: object, name: string, method: unknown): Reach | undefined {
  if (typeof method !== 'function' || types.isGeneratorFunction(method)) return undefined;
  // An override answers in the kind of the method that it overrides, even without `async`.
  const kind =
    declaredKind(owner, name, method) ??
    lineageOf(owner)
      .map(
        (base) =>
          ownGuarded(base, name)?.kind ??
          declaredKind(base, name, Object.getOwnPropertyDescriptor(base, name)?.value),
      )
      .findLast(Boolean);
  // An event stream has no end for a timeout to wait for.
  if (Reflect.getMetadata(SSE_METADATA, method)) return kind === 'promise' ? 'opening' : undefined;
  return kind ?? 'tentative';
}

function guarding(method: GuardedMethod, inner: Method, reach: Reach): Method {
  const answers = new Answers(method.kind);
  return function (...args) {
    // Passed on as a callback, it has no instance and so no app, but it keeps its policies.
    const guard = guardOf(this ?? method.owner, method);
    if (!guard) return inner.apply(this, args);
    const work: Work<unknown> = (attempt) => attempts.run(attempt, () => inner.apply(this, args));
    if (reach === 'opening') return guard.execute(work, { args, instance: this });
    return answers.give(guard, work, args, this);
  };
}

/**
 * Guarding a synchronous method would change its result, so it runs before its guard is asked. One
 * that has given nothing but Observables is spared a call that would be refused or queued.
 */
function watching(method: GuardedMethod, inner: Method): Method {
  let givesOnlyStreams: boolean | undefined;
  return function (...args) {
    // A helper that is passed on as a callback, as in `catchError(this.explain)`.
    if (!this) return inner.apply(this, args);
    const observe = (begun?: Begun): unknown =>
      guardOf(this, method)?.observe(
        () => inner.apply(this, args),
        { args, instance: this },
        begun,
      );
    if (givesOnlyStreams && guardOf(this, method)?.isBlocked) return observe();
    const result = inner.apply(this, args);
    if (!isReadOnlyStream(result)) {
      givesOnlyStreams = false;
      return result;
    }
    givesOnlyStreams ??= true;
    return observe({ stream: result }) ?? result;
  };
}

/** Undefined for a method that is reached by `super`: the override's policies are what count. */
function guardOf(
  instance: { [METHOD_GUARDS]?: MethodGuards },
  method: GuardedMethod,
): PolicyGuard<unknown> | undefined {
  const type = instance.constructor;
  const known = instance[METHOD_GUARDS]?.of(type) ?? outsideApps.get(instance);
  if (known) return known.get(method)?.();
  // An instance that belongs to no app still has its policies, with state of its own.
  const prototype = type.prototype as object;
  const wasBare = coverMethods(prototype);
  const guards = guardClass(type, (name, definition) => new PolicyGuard(name, definition, {}));
  outsideApps.set(instance, guards);
  // An override that began before it was wrapped is guarded here, at its call of `super`.
  return guards.get((wasBare && ownGuarded(prototype, method.name)) || method)?.();
}
