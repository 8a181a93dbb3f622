import { AsyncLocalStorage } from 'node:async_hooks';
import { injectHidden, wrapMethod } from 'bookend/platform';
import type { Attempt } from '../core/call.js';
import { define } from '../definition/define.js';
import { PolicyGuard } from '../guard.js';
import { type ClassGuards, guardClass } from './class-guards.js';
import { type Declaration, methodDeclarations, ownMethodDeclarations } from './declarations.js';
import { METHOD_GUARDS, MethodGuards } from './method-guards.js';

const attempts = new AsyncLocalStorage<Attempt>();
const outsideApps = new WeakMap<object, ClassGuards>();

/** The attempt of the innermost decorated method that the running code works for. */
export function currentAttempt(): Attempt {
  const attempt = attempts.getStore();
  if (attempt) return attempt;
  throw new Error('currentAttempt() works only within a method that a policy decorator guards');
}

/** Wraps a method once, however many decorators it has, so that their order cannot matter. */
export function guardMethod(
  prototype: object,
  method: string,
  descriptor: PropertyDescriptor,
): Declaration {
  const declarations = ownMethodDeclarations(prototype);
  const existing = declarations.get(method);
  if (existing) return existing;
  if (methodDeclarations(prototype).size === 0)
    injectHidden(prototype, METHOD_GUARDS, MethodGuards);
  const declaration: Declaration = {};
  declarations.set(method, declaration);
  wrapMethod(
    descriptor,
    (inner) =>
      function (...args) {
        const guard = guardsOf(this).get(declaration);
        // Reached by `super` from an override that has a guard of its own.
        if (!guard) return inner.apply(this, args);
        const work = (attempt: Attempt): unknown =>
          attempts.run(attempt, () => inner.apply(this, args));
        return guard.execute(work, { args, instance: this });
      },
  );
  return declaration;
}

/** An instance that belongs to no app still has its policies, with state of its own. */
function guardsOf(instance: { [METHOD_GUARDS]?: MethodGuards }): ClassGuards {
  const type = instance.constructor;
  let guards = instance[METHOD_GUARDS]?.of(type) ?? outsideApps.get(instance);
  if (!guards) {
    guards = guardClass(type, (subject) => new PolicyGuard(subject.name, define(subject), {}));
    outsideApps.set(instance, guards);
  }
  return guards;
}
