import type { Subject } from '../definition/define.js';
import type { GuardOptions, PolicyName } from '../definition/options.js';

/** What the decorators on one method, or on one class, said. */
export type Declaration = { [Policy in PolicyName]?: GuardOptions<unknown>[Policy] };

export interface Class {
  readonly name: string;
  readonly prototype: object;
}

const onClasses = new WeakMap<object, Declaration>();
const onMethods = new WeakMap<object, Map<string, Declaration>>();

export function ownClassDeclaration(prototype: object): Declaration {
  const declaration = onClasses.get(prototype) ?? {};
  onClasses.set(prototype, declaration);
  return declaration;
}

export function ownMethodDeclarations(prototype: object): Map<string, Declaration> {
  const declarations = onMethods.get(prototype) ?? new Map<string, Declaration>();
  onMethods.set(prototype, declarations);
  return declarations;
}

/** From the base class down, so that later entries replace earlier ones. */
export function lineageOf(prototype: object | null | undefined): object[] {
  if (!prototype || prototype === Object.prototype) return [];
  return [...lineageOf(Object.getPrototypeOf(prototype) as object | null), prototype];
}

/** The guarded methods of a class, inherited ones included. */
export function methodDeclarations(prototype: object): Map<string, Declaration> {
  return new Map(lineageOf(prototype).flatMap((owner) => [...(onMethods.get(owner) ?? [])]));
}

/** A method's own decorator replaces the class's of the same policy. */
export function subjectOf({ name, prototype }: Class, method: string, own: Declaration): Subject {
  const fromClass = lineageOf(prototype).map((owner) => onClasses.get(owner));
  const options = Object.assign({}, ...fromClass, own) as Declaration;
  return { name: `${name}/${method}`, options, prototype };
}
