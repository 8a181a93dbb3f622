import type { Subject } from '../definition/define.js';
import { gatherProblems } from '../definition/definition-error.js';
import type { Guard } from '../guard.js';
import { type Class, type Declaration, methodDeclarations, subjectOf } from './declarations.js';

export type ClassGuards = ReadonlyMap<Declaration, Guard<unknown>>;

/** A guard for each decorated method, keyed by its declaration. */
export function guardClass(
  type: Class,
  build: (subject: Subject, own: Declaration) => Guard<unknown>,
): ClassGuards {
  const guards = new Map<Declaration, Guard<unknown>>();
  gatherProblems(methodDeclarations(type.prototype), ([method, own]) => {
    guards.set(own, build(subjectOf(type, method, own), own));
  });
  return guards;
}
