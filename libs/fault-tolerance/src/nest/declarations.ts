import type { Subject } from '../definition/define.js';
import type { GuardOptions, PolicyName } from '../definition/options.js';
import type { AnswerKind } from './answers.js';

/** What the decorators on one method, or on one class, said. */
export type Declaration = { [Policy in PolicyName]?: GuardOptions<unknown>[Policy] };

export interface Class {
  readonly name: string;
  readonly prototype: object;
}

/** A method that has been wrapped. */
export interface GuardedMethod {
  /** The prototype that holds it. */
  readonly owner: object;
  readonly name: string;
  /** What it is declared to answer with. */
  readonly kind: AnswerKind | undefined;
  readonly declaration: Declaration;
  /** Only its class has policies, and it may well be a synchronous method that they leave alone. */
  readonly isTentative: boolean;
}

/** On the wrapper. Another decorator's copy of an inherited method keeps it, and so is no override. */
const GUARDED = Symbol('guarded method');

const onClasses = new WeakMap<object, Declaration>();
const onMethods = new WeakMap<object, Map<string, GuardedMethod>>();

export function ownClassDeclaration(prototype: object): Declaration {
  const declaration = onClasses.get(prototype) ?? {};
  onClasses.set(prototype, declaration);
  return declaration;
}

export function hasClassPolicies(prototype: object): boolean {
  return lineageOf(prototype).some((owner) => onClasses.has(owner));
}

export function recordGuarded(method: GuardedMethod, wrapper: object): void {
  const own = onMethods.get(method.owner) ?? new Map<string, GuardedMethod>();
  onMethods.set(method.owner, own.set(method.name, method));
  Reflect.defineMetadata(GUARDED, method, wrapper);
}

export function ownGuarded(prototype: object, name: string): GuardedMethod | undefined {
  return onMethods.get(prototype)?.get(name);
}

/** From the base class down, so that later entries replace earlier ones. */
export function lineageOf(prototype: object | null | undefined): object[] {
  if (!prototype || prototype === Object.prototype) return [];
  return [...lineageOf(Object.getPrototypeOf(prototype) as object | null), prototype];
}

/** The guarded methods of a class by name: its own, and those it inherits and does not override. */
export function guardedMethods(prototype: object): Map<string, GuardedMethod> {
  const methods = new Map<string, GuardedMethod>();
  for (const owner of lineageOf(prototype)) {
    for (const [name, method] of methods) {
      const own: unknown = Object.getOwnPropertyDescriptor(owner, name)?.value;
      if (typeof own === 'function' && Reflect.getOwnMetadata(GUARDED, own) !== method) {
        methods.delete(name);
      }
    }
    for (const [name, method] of onMethods.get(owner) ?? []) methods.set(name, method);
  }
  return methods;
}

/** A method's own decorator replaces the class's of the same policy. */
export function subjectOf({ name, prototype }: Class, method: GuardedMethod): Subject {
  const fromClass = lineageOf(prototype).map((owner) => onClasses.get(owner));
  const options = Object.assign({}, ...fromClass, method.declaration) as Declaration;
  return { name: `${name}/${method.name}`, options, prototype };
}

/** The prefixes of a policy's settings: by the class itself, then by the one with the decorator. */
export function declarersOf(type: Class, method: GuardedMethod, policy: PolicyName): string[] {
  if (policy in method.declaration) {
    return [type, method.owner.constructor].map(({ name }) => `${name}/${method.name}`);
  }
  const owner = lineageOf(type.prototype).findLast((each) => policy in (onClasses.get(each) ?? {}));
  return [type.name, (owner?.constructor ?? type).name];
}
