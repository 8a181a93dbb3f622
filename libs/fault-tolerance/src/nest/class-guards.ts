import { define, type Definition, type Overrides } from '../definition/define.js';
import { gatherProblems } from '../definition/definition-error.js';
import type { PolicyGuard } from '../guard.js';
import { type Class, type GuardedMethod, guardedMethods, subjectOf } from './declarations.js';

/** The guard of each guarded method of a class. A method that the class overrides has none. */
export type ClassGuards = ReadonlyMap<GuardedMethod, () => PolicyGuard<unknown>>;

export function guardClass(
  type: Class,
  build: (name: string, definition: Definition) => PolicyGuard<unknown>,
  overridesOf?: (name: string, method: GuardedMethod) => Overrides,
  onDeferred?: (name: string, definition: Definition) => void,
): ClassGuards {
  const guards = new Map<GuardedMethod, () => PolicyGuard<unknown>>();
  gatherProblems(guardedMethods(type.prototype).values(), (method) => {
    const subject = subjectOf(type, method);
    const definition = define({ ...subject, overrides: overridesOf?.(subject.name, method) });
    // A synchronous method must not get metrics, so a tentative one waits until it needs a guard.
    let guard = method.isTentative ? undefined : build(subject.name, definition);
    if (!guard) onDeferred?.(subject.name, definition);
    guards.set(method, () => (guard ??= build(subject.name, definition)));
  });
  return guards;
}
