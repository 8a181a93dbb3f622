import { MetadataScanner } from '@nestjs/core';

/** Who may call a handler. `own` leaves that to the app's guards, and `undeclared` is refused. */
export type AccessRule =
  | { readonly kind: 'permit' | 'deny' | 'own' | 'undeclared' }
  | { readonly kind: 'roles'; readonly roles: readonly string[]; readonly openWrite: boolean };

type Methods = Record<string | symbol, unknown>;

/** On a class, on a method's function, and on its prototype under its name. */
export const RULE = Symbol('access rule');
export const OPEN_WRITE = Symbol('open write');

/** Whether the rule turns somebody away, so that ignoring it would open a door. */
export function restricts(rule: AccessRule | undefined): rule is AccessRule {
  return rule?.kind === 'roles' || rule?.kind === 'deny';
}

/** The rule in force for a handler: its own, or else its class's. */
export function accessRuleOf(controller: object, handler: object): AccessRule {
  const rule = handlerRuleOf(controller, handler) ?? classRuleOf(controller);
  if (rule?.kind !== 'roles') return rule ?? { kind: 'undeclared' };
  return { ...rule, openWrite: Reflect.hasMetadata(OPEN_WRITE, handler) };
}

/** By class first, because classes with different rules can inherit the same method. */
const knownRules = new WeakMap<object, WeakMap<object, AccessRule>>();

/** `accessRuleOf`, remembered, for the path of a call. */
export function knownRuleOf(type: object, handler: object): AccessRule {
  let rules = knownRules.get(type);
  if (!rules) knownRules.set(type, (rules = new WeakMap()));
  let rule = rules.get(handler);
  if (!rule) rules.set(handler, (rule = accessRuleOf(type, handler)));
  return rule;
}

/** The class's own rule, or else that of the nearest class it extends. */
export function classRuleOf(type: object): AccessRule | undefined {
  return Reflect.getMetadata(RULE, type) as AccessRule | undefined;
}

/** A method's own rule. It is found by name too, since other decorators replace the function. */
export function methodRuleOf(prototype: object, name: string): AccessRule | undefined {
  const owner = lineageOf(prototype).find((each) => Object.hasOwn(each, name));
  const method: unknown = owner && Object.getOwnPropertyDescriptor(owner, name)?.value;
  if (!owner || typeof method !== 'function') return undefined;
  return (Reflect.getMetadata(RULE, method) ?? Reflect.getOwnMetadata(RULE, owner, name)) as
    AccessRule | undefined;
}

/** The prototype and those that it inherits from, nearest first. */
export function lineageOf(prototype: object | null | undefined): object[] {
  if (!prototype || prototype === Object.prototype) return [];
  return [prototype, ...lineageOf(Object.getPrototypeOf(prototype) as object | null)];
}

function handlerRuleOf(controller: object, handler: object): AccessRule | undefined {
  const own = Reflect.getMetadata(RULE, handler) as AccessRule | undefined;
  const { prototype } = controller as { prototype?: Methods };
  if (own || !prototype) return own;
  // An instance can replace its method, as `this.list = this.list.bind(this)` does.
  const names = new MetadataScanner().getAllMethodNames(prototype);
  const boundName = (handler as { name?: string }).name?.replace(/^(bound )+/, '');
  const name =
    names.find((each) => prototype[each] === handler) ?? names.find((each) => each === boundName);
  if (name !== undefined) return methodRuleOf(prototype, name);
  // It could stand for any of the methods, so the class's rule must not open it.
  const inDoubt = names.some((each) => restricts(methodRuleOf(prototype, each)));
  return inDoubt ? { kind: 'deny' } : undefined;
}
